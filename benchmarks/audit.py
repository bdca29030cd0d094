"""Every built-in mechanism audited on one scenario, with the CPU time that it took.

python benchmarks/audit.py [SCENARIO]    (default: the preset classroom)
"""

import sys
import time

from chargemarket import audit
from chargemarket.mechanisms.registry import mechanism_names


def cell(finding):
    most = finding.get("max_gain") or finding.get("max_loss")
    return f"**{most:.2f}**" if most else f"none in {finding['tries']}"


def main(scenario="classroom"):
    print("| Mechanism | Value | Departure | Energy | Worse off | Not as signed", end=" ")
    print("| Below cost | Efficiency | CPU, s |")
    print("|---" * 9 + "|")
    for name in mechanism_names():
        start = time.process_time()
        card = audit(scenario, mechanism=name).scorecard
        seconds = time.process_time() - start
        contracts = (card[key] for key in ("participation", "as_signed", "cost_coverage"))
        cells = " | ".join(map(cell, (*card["misreports"].values(), *contracts)))
        mark = "*" * (card["knows"] == "preferences")
        print(f"| `{name}`{mark} | {cells} | {card['efficiency']['share']:.0%} | {seconds:.1f} |")


if __name__ == "__main__":
    main(*sys.argv[1:])
