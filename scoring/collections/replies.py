"""Files as replies: a page's pictures, and downloads."""

from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import Any

from django.db.models.fields.files import FieldFile
from django.http import FileResponse, Http404, StreamingHttpResponse
from django.http.response import HttpResponseBase
from django.utils.cache import get_conditional_response
from django.utils.http import content_disposition_header, quote_etag
from django.utils.text import slugify

from imaging.formats import HEAD_BYTES, format_of
from scoring.collections.models import Collection


def picture(request: Any, stored: FieldFile, page_id: int) -> HttpResponseBase:
    """A stored file never changes, so its name tells a browser whether its copy will do."""
    if not stored:
        raise Http404
    tag = quote_etag(PurePosixPath(str(stored)).name)
    reply: HttpResponseBase | None = get_conditional_response(request, etag=tag)
    if reply is None:
        try:
            file = stored.open()
        except FileNotFoundError as error:
            raise Http404 from error
        kind = (format_of(file.read(HEAD_BYTES)) or "png").lower()
        file.seek(0)
        reply = FileResponse(file, content_type=f"image/{kind}", filename=f"page-{page_id}.{kind}")
    reply["ETag"], reply["Cache-Control"] = tag, "private, no-cache"
    return reply


def download(
    collection: Collection, chunks: Iterator[Any], kind: str, suffix: str = ""
) -> StreamingHttpResponse:
    name = f"{slugify(collection.name, allow_unicode=True) or 'scans'}{suffix}.{kind}"
    headers = {"Content-Disposition": content_disposition_header(True, name), "Cache-Control": "private"}
    return StreamingHttpResponse(chunks, content_type=f"text/{kind}; charset=utf-8", headers=headers)
