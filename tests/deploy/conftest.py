def pytest_configure(config):
    config.addinivalue_line("markers", "network: installs from pip's index")
    config.addinivalue_line("filterwarnings", "ignore:Prefer using dashboardv2:DeprecationWarning")
