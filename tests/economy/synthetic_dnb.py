"""Synthetic files in the layout that DNB documents. No complete real set was at hand."""

import numpy as np
import xlsxwriter

from alm.draws import Draws
from tests.economy.helpers import Q, build

SHEETS = [
    "1_Toestandsvariabele_1",
    "2_Toestandsvariabele_2",
    "3_Toestandsvariabele_3",
    "4_Aandelenrendement",
    "5_Prijsinflatie_EU",
    "6_Prijsinflatie_NL",
    "7_Renteparameter_phi_N",
    "8_Renteparameter_Psi_N",
    "9_Renteparameter_phi_R_EU",
    "10_Renteparameter_Psi_R",
    "11_Renteparameter_phi_R_NL",
]


def source(measure, years=100):
    return build("knw", rate=0.03, years=100).scenarios(measure, Draws(1, 0), years)


def sheets(measure, count=40):
    """KNW paths in the place of CP2022's, with a first state that no price depends on."""
    s = source(measure)
    states = np.concatenate([np.full((101, 1, 256), 0.02), s.nominal.states], axis=1)
    paths = [*states.swapaxes(0, 1), s.equity_return, s.inflation - 0.001, s.inflation]
    psi, real_psi = (np.column_stack([np.zeros(100), curves.psi[1:101]]) for curves in (s.nominal, s.real))
    phi, real_phi = s.nominal.phi[:, 1:101].T, s.real.phi[:, 1:101].T
    curves = [phi, psi, real_phi - 0.001 * np.arange(1, 101)[:, None], real_psi, real_phi]
    blocks = dict(zip(SHEETS, [*(path.T[:count] for path in paths), *curves], strict=True))
    return blocks | {"12_Onbekend": s.discount_factor[1:].T[:count]} if measure == Q else blocks


def write_csv(path, blocks, padding=None):
    rows = [[*map(repr, row)] for block in blocks.values() for row in block.tolist()]
    if padding is not None:
        rows = [row + [padding] * (101 - len(row)) for row in rows]
    path.write_text("".join(",".join(row) + "\n" for row in rows), encoding="utf-8")
    return str(path)


def write_workbook(path, blocks):
    with xlsxwriter.Workbook(path) as book:
        for name, block in blocks.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(block.tolist() if isinstance(block, np.ndarray) else block):
                sheet.write_row(number, 0, row)
    return str(path)
