"""A result as a file, in the format that the extension names. It sits above both the tables and the reports."""

from importlib import import_module

from hybrid._io.files import TABLES_WRITTEN, format_of
from hybrid._io.json_result import result_to_dict
from hybrid._io.json_text import json_bytes
from hybrid._io.safe import PathLike, as_path, write_atomically
from hybrid._model.result import Result

PICTURES = (".html", ".svg", ".png", ".pdf")
RESULT_FORMATS = (".json", *TABLES_WRITTEN, *PICTURES)


def write_result(result: Result, path: PathLike) -> None:
    path = as_path(path)
    write_atomically(path, result_bytes(result, format_of(path, RESULT_FORMATS)))


def result_bytes(result: Result, suffix: str) -> bytes:
    if suffix in PICTURES:
        return bytes(import_module("hybrid._report").render(result, suffix))
    if suffix in TABLES_WRITTEN:
        return bytes(import_module("hybrid._io.tables").plan_bytes(result, suffix))
    return json_bytes(result_to_dict(result))
