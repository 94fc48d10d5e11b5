"""The export's description in MLCommons' Croissant 1.0."""

from collections.abc import Mapping
from typing import Any

from research.exchange import layout, readme

_TYPES = {
    "text": "sc:Text",
    "integer": "sc:Integer",
    "number": "sc:Float",
    "flag": "sc:Boolean",
    "time": "sc:Text",
}
_TERMS = (
    *("citeAs", "column", "extract", "field", "fileProperty", "fileObject", "fileSet", "format", "includes"),
    *("isLiveDataset", "jsonPath", "key", "md5", "parentField", "path", "recordSet", "references", "regex"),
    *("repeated", "replace", "samplingRate", "separator", "source", "subField", "transform"),
    "equivalentProperty",
)
_CONTEXT = {
    "@language": "en",
    "@vocab": "https://schema.org/",
    "sc": "https://schema.org/",
    "cr": "http://mlcommons.org/croissant/",
    "rai": "http://mlcommons.org/croissant/RAI/",
    "dct": "http://purl.org/dc/terms/",
    "conformsTo": "dct:conformsTo",
    "data": {"@id": "cr:data", "@type": "@json"},
    "dataType": {"@id": "cr:dataType", "@type": "@vocab"},
    "examples": {"@id": "cr:examples", "@type": "@json"},
    **{term: f"cr:{term}" for term in _TERMS},
}
_IMAGE_FILES = "image-files"


def _node(kind: str, name: str, **properties: Any) -> dict[str, Any]:
    return {"@type": f"cr:{kind}", "@id": name, "name": name, **properties}


def _table(sheet: layout.Sheet) -> dict[str, Any]:
    fields = [
        _node(
            "Field",
            f"{sheet.name}/{column.name}",
            description=column.meaning,
            dataType=_TYPES[column.kind],
            source={"fileObject": {"@id": sheet.file}, "extract": {"column": column.name}},
        )
        for column in sheet.columns
    ]
    return _node("RecordSet", sheet.name, description=sheet.meaning, field=fields)


def _images() -> dict[str, Any]:
    fields = [
        _node(
            "Field",
            f"images/{name}",
            dataType=kind,
            source={"fileSet": {"@id": _IMAGE_FILES}, "extract": {"fileProperty": part}},
        )
        for name, kind, part in (("file_name", "sc:Text", "fullpath"), ("image", "sc:ImageObject", "content"))
    ]
    return _node("RecordSet", "images", description="The images, by the file_name of metadata.", field=fields)


def describe(
    study: Mapping[str, Any],
    digests: Mapping[layout.Sheet, str],
    counts: Mapping[str, int],
    last_answer: str = "",
) -> dict[str, Any]:
    """`digests` has each table's SHA-256. It counts as published at the last answer, and needs no clock."""
    credits = {"url": study["url"]} if study.get("url") else {}
    if study.get("creator"):
        credits["creator"] = {"@type": "sc:Organization", "name": study["creator"]}
    tables = [
        _node("FileObject", sheet.file, contentUrl=sheet.file, encodingFormat="text/csv", sha256=digest)
        for sheet, digest in digests.items()
    ]
    pictures = _node("FileSet", _IMAGE_FILES, encodingFormat="image/png", includes="images/**/*.png")
    return {
        "@context": _CONTEXT,
        "@type": "sc:Dataset",
        "conformsTo": "http://mlcommons.org/croissant/1.0",
        "name": study["slug"],
        "description": f"{study['title']}. {readme.summary(counts)}",
        "license": readme.LICENCES[study["licence"]],
        "dateCreated": study["created_at"][:10],
        "datePublished": (last_answer or study["created_at"])[:10],
        **credits,
        "distribution": [*tables, pictures],
        "recordSet": [*map(_table, digests), _images()],
    }
