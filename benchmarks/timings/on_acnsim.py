"""Run in ACN-Sim's own environment: reads a month as JSON, and prints CPU seconds and kWh."""

import json
import sys
import time
from datetime import datetime

from acnportal import acnsim, algorithms

VOLTS = 208
RULES = {"edf": algorithms.earliest_deadline_first, "llf": algorithms.least_laxity_first}


def amperes(kw):
    return 1000 * kw / VOLTS


def delivered_kwh(rule, step_minutes, limit_kw, chargers_kw, sessions):
    network = acnsim.ChargingNetwork()
    for name, kw in chargers_kw.items():
        network.register_evse(acnsim.EVSE(name, max_rate=amperes(kw)), VOLTS, 0)
    network.add_constraint(acnsim.Current(list(chargers_kw)), amperes(limit_kw))
    events = []
    for number, (charger, start, end, kwh) in enumerate(sessions):
        battery = acnsim.Battery(kwh, 0, chargers_kw[str(charger)])
        car = acnsim.EV(start, end, kwh, str(charger), str(number), battery)
        events.append(acnsim.PluginEvent(start, car))
    scheduler = algorithms.SortedSchedulingAlgo(RULES[rule])
    queue, opening = acnsim.EventQueue(events), datetime(2025, 1, 1)
    simulator = acnsim.Simulator(network, scheduler, queue, opening, step_minutes, verbose=False)
    simulator.run()
    return acnsim.total_energy_delivered(simulator)


if __name__ == "__main__":
    month, began = json.load(sys.stdin), time.process_time()
    kwh = delivered_kwh(**month)
    print(json.dumps([time.process_time() - began, kwh]))
