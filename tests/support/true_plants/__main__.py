from pathlib import Path

from tests.support.true_plants import batch_plant, campus

CONFIG = Path(__file__).parents[3] / "config"

for plant in (campus.build(), batch_plant.build()):
    for name, text in plant.exports.items():
        (CONFIG / plant.folder / name).write_text(text, encoding="utf-8", newline="\n")
