import alm

CONVERTING = ["alternatives={}", "scenarios=256", "years=12", 'keep="fund"', 'transition.method="standard"']
LONGEVITY_RISK = 'mortality={model="lee_carter"}'
FULL_RESERVE = [
    "transition.reserve=0.05",
    "reserve={contribution_share=0.1, excess_share=0.1, cap=0.1, protection=0.5}",
    "reserve.release=[[0.05, 0.0667], [0.08, 0.1], [0.15, 0.2]]",
    "personal_capital.payout_spreading_years=4",
]


def converting(*overrides):
    """The quickstart fund, converted at the start."""
    return alm.load_study("quickstart", [*CONVERTING, *overrides])


def summary(study):
    return alm.simulate(study)["summary"].to_dataset()


def money(statistics):
    return float(statistics["opening_liabilities"].max())
