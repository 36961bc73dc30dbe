"""The reading options of a members file."""

from typing import Literal

from alm.readers.dates import DateOrder
from alm.readers.options import TableFormat
from alm.settings import Section

Sex = Literal["male", "female", "unisex"]
Status = Literal["active", "deferred", "disabled", "retired", "survivor"]
Spellings = tuple[str | int, ...]


class MemberColumns(Section):
    """The header of each column that is not recognised by itself. "" says that the file has none."""

    age: str | None = None
    """The age on 1 January of the start year."""

    birth_year: str | None = None
    """The year of birth, in place of the age."""

    birth_date: str | None = None
    """The date of birth, in place of the age."""

    sex: str | None = None
    """Male, female or unisex."""

    status: str | None = None
    """Active, deferred, disabled, retired or survivor."""

    count: str | None = None
    """How many members a row stands for. Without it, one."""

    accrued_pension: str | None = None
    """The yearly pension accrued so far, or in payment."""

    salary: str | None = None
    """The yearly salary."""

    part_time: str | None = None
    """The share of a full-time job."""

    partner_pension: str | None = None
    """The yearly pension accrued for a partner."""


class MemberCodes(Section):
    """The fund's own codes in the sex and status columns, such as ``male = [1]``."""

    male: Spellings = ()
    """The codes for men."""

    female: Spellings = ()
    """The codes for women."""

    unisex: Spellings = ()
    """The codes for members whose sex is other or unknown."""

    active: Spellings = ()
    """The codes for members who accrue."""

    deferred: Spellings = ()
    """The codes for former members with a pension to come (slapers)."""

    disabled: Spellings = ()
    """The codes for disabled members."""

    retired: Spellings = ()
    """The codes for members with a pension in payment."""

    survivor: Spellings = ()
    """The codes for partners with a pension in payment (nabestaanden)."""


class MembersFormat(TableFormat):
    """How to read a members file. An option is only needed where the file does not settle the matter."""

    columns: MemberColumns = MemberColumns()
    """The headers of columns that are not recognised by themselves."""

    codes: MemberCodes = MemberCodes()
    """The fund's own codes for sex and status."""

    sex: Sex | None = None
    """Everyone's sex, for a file without that column. By default unisex."""

    status: Status | None = None
    """Everyone's status, for a file without that column."""

    age_rule: Literal["birth_year", "nearest_birthday", "last_birthday"] = "birth_year"
    """How a birth date gives an age: the start year less the birth year, or the age at the birthday nearest
    to, or last before, 1 January of the start year. The last two also round ages such as 45.7."""

    date_order: DateOrder | None = None
    """Whether 01-02-1980 is in February ("day_first") or January. By default what the other dates show."""

    amounts: Literal["per_head", "total"] | None = None
    """Whether the pensions and salary in a row are for one member, or for all whom it counts. By default
    per head; a header that speaks of a total asks for this option."""

    salary_basis: Literal["full_time", "actual"] = "full_time"
    """Whether the salary is that of a full-time job, or already multiplied by the part-time share."""
