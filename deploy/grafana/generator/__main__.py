from .files import FOLDER, dashboard_files

for name, text in dashboard_files().items():
    (FOLDER / name).write_text(text, encoding="utf-8")
    print(FOLDER / name)
