"""What people type stays text, on every route that shows it."""

import csv
import io
import zipfile

from tests.routes import addresses, body_of

TEXT = "=1+1\"'><img src=x onerror=go()>"


def test_no_reply_turns_it_into_markup_a_header_or_a_formula(furnish, client_of):
    world, owner, admin = furnish(TEXT), client_of("owner"), client_of("admin")
    paths = addresses(world) | {"repairs": "/admin/ranking/study/"}
    pages, sheets = set(), []
    for name, path in paths.items():
        reply = owner.get(path)
        reply = reply if reply.status_code == 200 else admin.get(path)
        body, kind = body_of(reply), reply.get("Content-Type", "")
        assert not any("<img" in value for value in reply.headers.values()), name
        if "html" in kind:
            assert b"<img src=x" not in body, name
            pages |= {name} if b"&lt;img src=x" in body else set()
        elif "csv" in kind:
            sheets.append(body)
        elif "zip" in kind:
            with zipfile.ZipFile(io.BytesIO(body)) as archive:
                sheets += [archive.read(member) for member in archive.namelist() if member.endswith(".csv")]
    assert pages > {"home", "welcome", "study", "set", "record", "collection", "api-collection-report"}
    rows = [row for sheet in sheets for row in csv.reader(io.StringIO(sheet.decode("utf-8-sig")))]
    cells = {cell for row in rows for cell in row if "onerror" in cell}
    assert len(cells) >= 2
    assert not any(cell.startswith("=") for cell in cells)
