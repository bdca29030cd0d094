"""The experiments of CONSENT's paper."""

from chargemarket.experiments.papers.consent import charging, negotiation
from chargemarket.experiments.papers.consent.setting import setting_for
from chargemarket.experiments.study import Study

TITLE = "CONSENT: Leveraging User Flexibility in Vehicle-to-Building Charging under Uncertainty"
DATA = {"load": "a building's metered power, best a year of it, on Pacific time"}


def reproduce(study: Study) -> None:
    setting = setting_for(study.data.get("load"), study.quick)
    study.notes += [
        "The building's load is the user's file; cars are generated."
        if setting.load
        else "The building and the cars are generated. For a real load, give --data load=FILE.",
        "The paper's site is private, so directions can be compared, and sizes only roughly.",
        f"A run is {'a day' if setting.days == 1 else 'a week'} with its part of the demand "
        f"charge, scaled to a month. Plans sample {setting.futures or 'no'} futures, where the "
        "paper's sample 10 to negotiate and 30 to charge.",
        f"Runs begin on {setting.mondays[0]}, and intervals are over the cars. Tables 10 and 11 "
        f"instead put the same cars in {len(setting.mondays)} months, with intervals over those.",
    ]
    negotiation.reproduce(study, setting)
    charging.reproduce(study, setting)
