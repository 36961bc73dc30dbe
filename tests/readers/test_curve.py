"""Plain curves, and synthetic files in the layout of DNB's statistics."""

import json

import pytest

from alm import InputError
from alm.readers.curve import CurveFormat, read_curve

LONG_FORM = (
    "Periode;Looptijd;waarde / 31-08-2026;1 jaar;3,1 / 30-09-2026;2 jaar;-0,535 / 30-09-2026;1 jaar;0,368"
)
RECORDS = [
    {"period": "2026-09-30T00:00:00", "maturityInYears": 1, "value": 0.368},
    {"period": "2026-09-30T00:00:00", "maturityInYears": 2, "value": -0.535},
]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("1 0.00368 / 2 -0.00535", {}),
        ("x,y / 1,0.00368 / 2,-0.00535", {}),
        ("12m;0,368% / 24m;−0,535%", {}),
        ("maturity,rate (bp) / 1,36.8 / 2,-53.5", {}),
        ("UFR 2.3% / maturity,forward,spot / 1,0.1,0.00368 / 2,0.1,-0.00535", {}),
        ("looptijd;31-08-2026;30-09-2026 / 1;3;0,368 / 2;3;-0,535", {"date": "2026-09-30"}),
        (LONG_FORM, {"date": "2026-09"}),
        (LONG_FORM, {"date": "30-9-2026"}),
        (json.dumps(RECORDS), {}),
        (json.dumps({"records": RECORDS}), {}),
    ],
)
def test_layouts_and_units(file, text, options):
    table = read_curve(file(text), format=CurveFormat(**options))
    assert table.to_numpy().tolist() == [[1, 0.00368], [2, -0.00535]]


def test_rates_that_could_be_either_unit_need_the_option(file):
    path = file("1,0.1 / 2,0.2")
    with pytest.raises(InputError, match=r"row 2, column 2: '0.2' may be a fraction or a percentage.*--unit"):
        read_curve(path)
    assert read_curve(path, format=CurveFormat(unit="percent"))["zero_rate"].tolist() == [0.001, 0.002]
    assert read_curve(path, format=CurveFormat(unit="fraction"))["zero_rate"].tolist() == [0.1, 0.2]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LONG_FORM, "holds the curves '2026-08-31', '2026-09-30'.*--date"),
        ("maturity,rate (%) / 1,0.025", "looks like a fraction"),
        ("1,0.025 / 2,2.6 / 3,0.027", "row 2.*another unit"),
        ("1,2.5 / 2,0.026 / 3,2.7", "row 2.*another unit"),
        ("1,0.025 / 1,0.026", "row 2.*twice"),
        ("0,0.025 / 1,0.026", "row 1.*not a maturity"),
        ("1w,0.025 / 1,0.026", "row 1.*data above"),
        ("1,250 / 2,260", "outside -10% to 60%"),
        ("1,2,5 / 2,2,6", "past the table's 2 columns"),
        ("maturity,discount_factor / 1,0.98", "speaks of 'discount'"),
        ("t,forward / 1,0.02", "speaks of 'forward'"),
        ("maturity (months),rate / 12,0.02", "in years"),
        ('{"1": 0.02, "1": 0.03}', "a key is there twice"),
        ('{"a": {"1": 0.02}, "b": {"1": 0.03}}', "must hold one curve"),
    ],
)
def test_a_doubtful_curve_is_refused(file, text, message):
    with pytest.raises(InputError, match=message):
        read_curve(file(text))


def test_a_plain_curve_has_no_volatility_adjustment(file):
    with pytest.raises(InputError, match="not EIOPA's workbook"):
        read_curve(file("1,0.02"), format=CurveFormat(volatility_adjustment=True))
