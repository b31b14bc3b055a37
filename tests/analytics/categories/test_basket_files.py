import pandas as pd
import pytest

from shockledger.domain.errors import StudyError
from shockledger.flows.analysis.baskets import with_categories
from shockledger.ingest.catalogue import pce

TEXT = "price,spending,sign,group,core\nP0,S0,1,cafés,1\nP1,S1,-1,goods,0\n"
WANTED = [
    {"price": "P0", "spending": "S0", "sign": 1, "group": "cafés", "core": True},
    {"price": "P1", "spending": "S1", "sign": -1, "group": "goods", "core": False},
]


def read(folder, body):
    (folder / "b.csv").write_bytes(body if isinstance(body, bytes) else body.encode())
    return with_categories({"file": "b.csv"}, folder, "study")["categories"]


@pytest.mark.parametrize(
    "body",
    [
        TEXT,
        TEXT.encode("utf-8-sig"),
        TEXT.encode("cp1252"),
        TEXT.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        TEXT.replace("\n", "\r"),
        TEXT.replace("-1", "-1.00E+00"),
        "sep=;\n" + TEXT.replace(",", ";"),
        'Mine,,\n\n Price , "SPENDING",Sign,Group,Core,Note,\nP0, S0,1.0,cafés,TRUE,x\n,,,,\nP1,S1,−1,goods,no\n\n',
    ],
)
def test_a_basket_is_read_as_people_save_it(tmp_path, body):
    assert read(tmp_path, body) == WANTED


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("", "no row with the headings"),
        ("price,spending\n", "no categories"),
        (TEXT.replace("-1", "2"), "line 3.: sign is '2'"),
        (TEXT.replace("-1", "10"), "line 3.: sign is '10'"),
        (TEXT.replace(",0\n", "\n"), "line 3.: core is empty"),
        (TEXT.replace("S0", ""), "line 2.: spending is empty"),
        (TEXT.replace("P1", "p0"), "is in cell A2 .line 2. too"),
        (TEXT.replace("goods", "food, drink"), "cell F3 .line 3.: this cell has no heading"),
        (TEXT.replace("sign", "sing"), "Did you mean 'sign'"),
        (TEXT.replace("group", "core"), "appears twice"),
        (TEXT.replace("cafés", "услуги").encode("cp1251"), "line 2: this is not UTF-8"),
        (TEXT.encode() + b"\xe9", "line 2: this is not UTF-8"),
        (TEXT.replace("P0", "P0\0"), "is damaged, or is not text"),
        (b"PK\x03\x04", "Save the basket as CSV"),
    ],
)
def test_faults_name_their_line(tmp_path, body, words):
    with pytest.raises(StudyError, match=words):
        read(tmp_path, body)


def test_an_unknown_basket_names_the_nearest(tmp_path):
    with pytest.raises(StudyError, match="Did you mean 'pce-130'"):
        with_categories({"file": "pce130"}, tmp_path, "study")


def own(name):
    return pd.DataFrame([one for one in pce.baskets()[name] if not one["instead_of"]])


def test_built_in_baskets_have_the_papers_counts():
    assert [(len(own(name)), own(name)["core"].sum()) for name in ("pce-130", "pce-136")] == [(130, 118), (136, 124)]


@pytest.mark.parametrize("name", ["pce-130", "pce-136"])
def test_built_in_baskets_add_up_to_beas_total(shared, name):
    lines = pd.read_csv(shared / "data/pce/all_lines_2023-07.csv.gz").drop_duplicates(["SeriesCode", "TimePeriod"])
    shares = lines.pivot(index="SeriesCode", columns="TimePeriod", values="PCEweight")
    basket = own(name).set_index("price")
    signed = shares.loc[basket.index].mul(basket["sign"], axis=0)
    assert signed.sum().to_numpy() == pytest.approx(1, abs=2e-6)
    assert signed[basket["core"]].sum().to_numpy() == pytest.approx(shares.loc["DPCCRG"].to_numpy(), abs=2e-6)
