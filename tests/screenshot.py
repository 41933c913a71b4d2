"""Save a built page as PNG slices, and list its faults: python tests/screenshot.py PAGE FOLDER."""

import argparse
import io
from pathlib import Path

from PIL import Image

from browser import DESKTOP, PHONE, chromium, visit

SLICE = 1150


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("page", type=Path)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--phone", action="store_true")
    parser.add_argument("--dark", action="store_true")
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    width = PHONE if options.phone else DESKTOP
    with chromium() as browser, visit(browser, options.page, width, options.dark) as (page, faults):
        print("\n".join(faults) or "No faults found.")
        page.add_style_tag(
            content=".bd-header-article, #pst-back-to-top {display: none !important}"
        )
        whole = Image.open(io.BytesIO(page.locator("article").first.screenshot()))
    # Slices stand side by side, so that one picture shows a good stretch of the page.
    across = 4 if options.phone else 2
    for number, top in enumerate(range(0, whole.height, SLICE * across), 1):
        sheet = Image.new("RGB", (across * (whole.width + 20), SLICE), "grey")
        for column in range(across):
            box = (0, top + column * SLICE, whole.width, top + (column + 1) * SLICE)
            sheet.paste(whole.crop(box), (column * (whole.width + 20), 0))
        file = options.folder / f"{options.page.stem}-{number:02d}.png"
        sheet.save(file, compress_level=1)
        print(file)


if __name__ == "__main__":
    main()
