"""How large a scan may be. Sizes and counts are checked on a file's header, before anything is decoded."""

from imaging.errors import InputError

MOST_PIXELS = 400_000_000  # an A0 sheet has 248 million at 400 dpi
MOST_SIDE = 200_000  # px: a scroll of 12 metres at 400 dpi
MOST_PAGES = 10_000  # in one file: five books of 2,000 pages
MOST_METADATA_BYTES = (
    64 * 2**20
)  # of a PNG's text or colour profile, unpacked: Pillow's limit on all its text
# A strip that is both narrower and more elongated than this is a scanner's misfeed. A line of text is not.
_SLIVER_WIDTH, _SLIVER_RATIO = 100, 400  # px; length over width

TOO_MANY_PIXELS = f"the limit is {MOST_PIXELS:,} pixels, and {MOST_SIDE:,} a side. Scan it in parts."


def check_size(width: float, height: float, most_pixels: int = MOST_PIXELS) -> None:
    if min(width, height) < 1:
        raise InputError("The page has no pixels.")
    if width * height > MOST_PIXELS or max(width, height) > MOST_SIDE:
        raise InputError(f"The page is too large at {width:,.0f} × {height:,.0f} pixels: {TOO_MANY_PIXELS}")
    if width * height > most_pixels:
        raise InputError(f"The picture has more than the limit of {most_pixels:,} pixels.")


def check_shape(width: int, height: int) -> None:
    narrow, long = sorted((width, height))
    if narrow < _SLIVER_WIDTH and long > _SLIVER_RATIO * narrow:
        raise InputError(f"The image is too narrow to be a page, at {width:,} × {height:,} pixels.")


def check_pages(count: int) -> None:
    if count < 1:
        raise InputError("The file has no pages.")
    if count > MOST_PAGES:
        raise InputError(f"The file has more than the limit of {MOST_PAGES:,} pages. Split it.")
