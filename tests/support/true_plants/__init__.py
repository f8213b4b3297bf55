"""Made-up plants whose true flows are known, and the exports that their own systems would write.

Nothing here imports the product. `python -m tests.support.true_plants` writes the exports to config/.
"""
