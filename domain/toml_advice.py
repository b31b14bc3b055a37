"""What to write in place of a line that is not TOML, as people bring habits from Python, R, Matlab and documents."""

import re
import tomllib
import unicodedata

_PLAIN_MARKS = str.maketrans(
    dict.fromkeys("“”„‟«»″", '"')
    | dict.fromkeys("‘’‚′`´", "'")
    | dict.fromkeys("−–—‐‑", "-")
    | dict.fromkeys("\u200b\ufeff", "")
)
_TRUTHS = dict.fromkeys(("true", "yes", "on"), "true") | dict.fromkeys(("false", "no", "off"), "false")
_NOTHING = ("", "none", "null", "nil", "na")
_STRING = r""""(?:\\.|[^"\\])*"|'[^']*'"""
_KEY_AND_VALUE = re.compile(rf"\s*((?:{_STRING}|[^\"'=:#{{\[<])+?)\s*(==?|:=?|<-)\s*(.*)")
_PIECE = re.compile(rf"{_STRING}|[^\s\"',=\[\]{{}}][^\"',=\[\]{{}}]*")
_COMMENT = re.compile(rf"{_STRING}|(#|(?:^|\s)(?:%|//)|^\s*;)")


def advice(complaint: str, lines: list[str]) -> str:
    """One or two sentences on the line that ``tomllib`` complains of."""
    place = re.search(r"at line (\d+), column (\d+)", complaint)
    line, column = (lines[int(place[1]) - 1], int(place[2]) - 1) if place else (lines[-1], len(lines[-1]))
    mended = _mended_line(line)
    if not mended and re.match("Cannot (overwrite|declare|redefine|mutate)|Duplicate", complaint):
        return f"This was given before, so keep one of the two: {line.strip()[:80]}"
    if line.lstrip().startswith("```"):
        return "Remove the lines of backquotes, which came with the copied text."
    write = f"Write: {mended}" if mended else ""
    if pasted := re.match(r"[^\w\x00-\x7f]", line[column:]):
        mark = unicodedata.name(pasted[0], "hidden mark").lower()
        return f"It has a {mark} there. Retype it with a plain one. {write}".strip()
    if line.count('"') == 2 and "\\" in line:
        return f"Put a path with backslashes in single quotes. {write}".strip()
    pair = _KEY_AND_VALUE.fullmatch(_without_comment(line)[0])
    if pair and pair[3].lower() in _NOTHING:
        return f"TOML has no empty value. Give {pair[1]} a value, or remove the line for its default."
    if mended:
        return "Text and periods go in quotation marks. " * (mended.count('"') > line.count('"')) + write
    if not place or "Unclosed" in complaint:
        return "Check that each [, { and quotation mark is closed, and that commas part the items of a list."
    return f"Correct that line{': ' if line.strip() else '.'}{line.strip()[:80]}"


def mended_value(text: str) -> str | None:
    """A value as TOML writes it, if it is clear what was meant."""
    text = re.sub(r"^c?\((.*)\)$", r"[\1]", text.strip().rstrip(";,").rstrip())
    if _is_value(text):
        return text
    if text.startswith(("[", "{")):
        text = re.sub(r"""([{,]\s*(?:\w+|"[^"]*"|'[^']*'))\s*:""", r"\1 =", text)
        text = _PIECE.sub(lambda piece: _mended_piece(piece, text), text)
    else:
        text = _mended_word(text)
    return text if _is_value(text) else None


def _mended_piece(piece: re.Match[str], whole: str) -> str:
    """An item of a list or of an inline table. Keys stay as they are."""
    word = piece[0].rstrip()
    if whole[piece.end() :].lstrip().startswith("=") or _is_value(word) or word.lower() in _NOTHING:
        return piece[0]
    if re.fullmatch(r"[-+.\d]+( +[-+.\d]+)+", word):
        return ", ".join(map(_mended_word, word.split()))
    return _mended_word(word) + piece[0][len(word) :]


def _mended_word(word: str) -> str:
    if word.lower() in _TRUTHS:
        return _TRUTHS[word.lower()]
    if re.fullmatch(r"[1-9]\d{0,2}([, ]\d{3})+", word):
        return re.sub("[, ]", "", word)
    if re.fullmatch(r"[-+]?\d+", word):
        return str(int(word))
    if re.fullmatch(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?", word):
        return repr(float(word.replace(",", ".")))
    if re.fullmatch(r"[-+]?[\d.]+ ?(%|[*^] ?[\d.]+)|\d{1,3}/\d{1,3}", word):
        return word  # A sum to be worked out, which quotation marks would not mend.
    inner = word.strip("\"'")
    return word if '"' in inner else f"'{inner}'" if "\\" in inner else f'"{inner}"'


def _mended_line(line: str) -> str | None:
    plain = unicodedata.normalize("NFKC", line.translate(_PLAIN_MARKS))
    code, comment = _without_comment(plain)
    if not code:
        mended = comment
    elif pair := _KEY_AND_VALUE.fullmatch(code):
        key = ".".join(
            f'"{part}"' if re.fullmatch(r"\w[\w ]*", part) and not _is_toml(f"{part} = 1") else part
            for part in pair[1].split(".")
        )
        value = None if pair[3].lower() in _NOTHING else mended_value(pair[3])
        mended = f"{key} = {value}  {comment}".strip() if value else ""
    elif code.startswith("[") and "," not in code:
        mended = code + "]" * (code.count("[") - code.count("]"))
    else:  # Items of a list that spans several lines.
        items = mended_value(f"[{code}]") if code.endswith(",") else None
        return items[1:-1] if items and items[1:-1] != line.strip() else None
    return mended if mended and not _is_toml(line) and _is_toml(mended) else None


def _without_comment(line: str) -> tuple[str, str]:
    for found in _COMMENT.finditer(line):
        if found[1]:
            return line[: found.start()].strip(), "#" + line[found.end() :]
    return line.strip(), ""


def _is_value(text: str) -> bool:
    return _is_toml(f"value = {text}")


def _is_toml(text: str) -> bool:
    try:
        tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError):
        return False
    return True
