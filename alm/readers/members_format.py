"""The reading options of a members file, and the headers that need none."""

from typing import Literal

from alm.readers.dates import DateOrder
from alm.readers.options import TableFormat
from alm.readers.words import AGE_HEADERS, SEX_HEADERS, vocabulary
from alm.settings import Section

Sex = Literal["male", "female", "unisex"]
Status = Literal["active", "deferred", "disabled", "retired", "survivor"]
Spellings = tuple[str | int, ...]

HEADERS = vocabulary(
    age=AGE_HEADERS,
    birth_year="year of birth, yob, cohort, geboortejaar, geb jaar",
    birth_date="date of birth, dob, born, geboortedatum, geb datum, geb dat",
    sex=SEX_HEADERS,
    status="state, member status, member type, deelnemersstatus, deelnemerstatus, soort deelnemer",
    count="n, members, number of members, head count, aantal, aantallen, aantal deelnemers, aantal personen",
    accrued_pension="pension, accrued, accrued benefit, accrued rights, annual pension, old-age pension, "
    "opgebouwd pensioen, pensioen, opgebouwd, aanspraak, aanspraken, pensioenaanspraak, "
    "opgebouwde aanspraak, opgebouwde aanspraken, "
    "ouderdomspensioen, opgebouwd ouderdomspensioen, op, opgebouwd op",
    salary="wage, wages, annual salary, pensionable salary, full-time salary, salaris, loon, jaarsalaris, "
    "jaarloon, bruto jaarsalaris, pensioengevend salaris, pensioengevend loon, voltijdsalaris, "
    "fulltime salaris",
    part_time="part-time share, part-time factor, part-time percentage, fte, deeltijd, deeltijdfactor, "
    "deeltijdpercentage, parttimepercentage, parttimefactor",
    partner_pension="spouse pension, survivor pension, partnerpensioen, opgebouwd partnerpensioen, "
    "nabestaandenpensioen, pp, np",
)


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

    amounts: Literal["per_head", "total"] = "per_head"
    """Whether the pensions and salary in a row are for one member, or for all whom it counts."""

    salary_basis: Literal["full_time", "actual"] = "full_time"
    """Whether the salary is that of a full-time job, or already multiplied by the part-time share."""
