"""Seeded damage to a document: each function makes one to three changes of the kinds that its format allows."""

import copy
import csv
import datetime as dt
import io
import json
from xml.etree import ElementTree

import numpy as np
import scipy.io

from tests.support.files import workbook

WORDS = (
    *("", "x", "-1", "0", "7", "1.5", "1e999", "9" * 400, "²", "a:b", "0:9", "1,2", "NaN", "date", "year", "value"),
    *("2020", "9999", "2020Q1", "2020M13", "2020-02-30", "31-02-2024", "0001-01-01", "9999-12-31", "2999-12", "Q"),
    *(
        "9999-12-31T23:00:00Z",
        "0001-01-01T00:00:00+05:00",
        "vintage",
        "P65Q4",
        "X_20200101",
        "Data published 30 Feb 2021",
    ),
)
MEMBERS = (None, True, -1, 0, 7, 1.5, 10**400, [], [[]], [None], ["x"], [{}], {}, {"x": {}}, {"9": 1}, "\ud800")


def _changes(rng):
    return range(rng.choice((1, 1, 2, 3)))


def of_json(document, rng):
    root = [copy.deepcopy(document)]

    def places(node):
        for key in node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ():
            yield node, key
            yield from places(node[key])

    for _ in _changes(rng):
        node, key = rng.choice(list(places(root)))
        way = rng.random()
        if way < 0.25 and node is not root:
            del node[key]
        elif way < 0.35 and isinstance(node, dict):
            node[rng.choice(WORDS)] = node.pop(key)
        elif way < 0.35:
            node.append(copy.deepcopy(node[key]))
        else:
            node[key] = copy.deepcopy(rng.choice(rng.choice((MEMBERS, WORDS))))
    return json.dumps(root[0])


def of_xml(text, rng):
    root = ElementTree.fromstring(text)
    for _ in _changes(rng):
        element, way = rng.choice(list(root.iter())), rng.random()
        if way < 0.3 and len(element):
            element.remove(rng.choice(element))
        elif way < 0.35 and len(element):
            element.append(copy.deepcopy(rng.choice(element)))
        elif way < 0.5 and element.attrib:
            del element.attrib[rng.choice(list(element.attrib))]
        elif way < 0.8 and element.attrib:
            element.set(rng.choice(list(element.attrib)), rng.choice(WORDS))
        elif way < 0.9:
            element.text = rng.choice(WORDS)
        else:
            element.tag = rng.choice(list(root.iter())).tag
    return '<?xml version="1.0"?>' + ElementTree.tostring(root, "unicode")


def _of_rows(rows, rng, cells):
    rows = [list(row) for row in rows]
    for _ in _changes(rng):
        row, way = rng.choice([row for row in rows if row] or [[""]]), rng.random()
        at = rng.randrange(len(row))
        if way < 0.1 and row in rows:
            rows.remove(row)
        elif way < 0.2:
            rows.insert(rng.randint(0, len(rows)), list(row))
        elif way < 0.3:
            rows = [each[:at] + each[at + 1 :] for each in rows]
        elif way < 0.4:
            row[at : at + 1] = rng.choice(([], [row[at]] * 2))
        else:
            row[at] = rng.choice(rng.choice((cells, cells, [""], [cell for each in rows for cell in each] or [""])))
    return rows


def of_csv(text, rng):
    written = io.StringIO()
    csv.writer(written).writerows(_of_rows(csv.reader(text.splitlines()), rng, WORDS))
    return written.getvalue()


def of_sheet(rows, rng):
    cells = (*WORDS, 0, 2020, 1.5, 1e300, True, dt.date(2020, 1, 1), dt.date(9999, 12, 31), dt.time(1))
    return workbook({"Data": _of_rows(rows, rng, cells)})


def of_matlab(arrays, rng):
    arrays, body = dict(arrays), io.BytesIO()
    for _ in _changes(rng):
        name = rng.choice(list(arrays))
        old = np.atleast_1d(arrays[name])
        odd = ("x", 1.5, 1j, np.empty(0), np.ones((2, 2, 2)), {"a": 1}, np.array([[1, 2], "x"], object))
        arrays[name] = rng.choice((*odd, old.T, old[:1], old[..., :1], old[1:], np.stack([old, old])))
    scipy.io.savemat(body, arrays)
    return body.getvalue()


def of_bytes(body, rng):
    body = bytearray(body.encode() if isinstance(body, str) else body)
    for _ in _changes(rng):
        at = rng.randint(0, len(body))
        body[at : at + rng.choice((0, 1, 1, 8, len(body)))] = rng.choice((b"", b'"', b"\n", b"\r", rng.randbytes(1)))
    return bytes(body)
