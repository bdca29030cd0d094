"""Play: be one driver, and see whether a lie pays."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from reacton import component
from solara.toestand import Reactive

from chargemarket.agents.driver import Driver
from chargemarket.domain.negotiation import Accept, Answer, Counter, Decline, outcome
from chargemarket.model.ledger import settle
from chargemarket.viz.dashboard import charts
from chargemarket.viz.dashboard.components import (
    Element,
    box,
    button,
    card,
    chart,
    facts,
    form,
    outcome_of,
    paragraph,
    table,
    tile,
)
from chargemarket.viz.dashboard.controls import Control
from chargemarket.viz.dashboard.game import Ending, Moves, Turn, play
from chargemarket.viz.dashboard.jobs import use_job
from chargemarket.viz.dashboard.offers import offers_chart, offers_table
from chargemarket.viz.dashboard.request_form import RequestForm
from chargemarket.viz.dashboard.run import Run
from chargemarket.viz.dashboard.session import Session
from chargemarket.viz.dashboard.words import NOTHING, OUTCOMES, Words, figure

_MOST_LISTED = 300


@dataclass(frozen=True, eq=False)
class _Game:
    """One driver's game in one run. `moves` is None until the request is sent."""

    run: Run
    name: str
    edits: Mapping[str, str] = field(default_factory=dict)
    moves: Moves | None = None

    @property
    def form(self) -> RequestForm:
        return RequestForm(self.run.drivers[self.name].profile.need, self.run.words, self.edits)

    def edited(self, key: str, text: str) -> "_Game":
        return replace(self, edits={**self.edits, key: text})

    def opened(self) -> "_Game":
        return self if self.form.faults() else replace(self, moves=Moves(self.form.request()))

    def answered(self, turn: Turn, answer: Answer) -> "_Game":
        """A second click on the same turn changes nothing."""
        if self.moves is None or len(self.moves.answers) != turn.number:
            return self
        return replace(self, moves=replace(self.moves, answers=(*self.moves.answers, answer)))

    def countered(self, turn: Turn) -> "_Game":
        return self if self.form.faults() else self.answered(turn, Counter(self.form.request()))


Move = Callable[[Callable[[_Game], _Game]], None]


@component
def page(session: Session) -> Element:
    run, selected = session.run.value, session.state("selected", "")
    saved: Reactive[_Game | None] = session.state("game", None)
    if run is None or session.run.state != "done":
        return outcome_of(session.run, "")
    if not run.drivers:
        return outcome_of(session.run, "", card("Play", paragraph("Nobody arrives in this run.")))
    name = selected.value if selected.value in run.drivers else _typical(run)

    def game() -> _Game:
        kept = saved.value
        return kept if kept and (kept.run, kept.name) == (run, name) else _Game(run, name)

    board: Element = _board(game(), lambda move: saved.set(move(game())), selected.set).key(name)
    return board


@component
def _board(game: _Game, move: Move, become: Callable[[str], None]) -> Element:
    run, moves = game.run, game.moves
    job = use_job(
        lambda progress: play(run.results.scenario, moves, progress) if moves else None,
        [run, moves],
    )
    state = job.value if moves else None
    if isinstance(state, Turn):
        # Offers that are out of date stay on show, but cannot be answered.
        right = _offers(state, run.words, move if job.state == "done" else lambda _: None)
    else:
        right = _payoff(state, run.words) if state else _briefing(game)
    left = box("stack", _you(game, become), _request(game, state, move))
    return outcome_of(job, "play", left, right)


def _typical(run: Run) -> str:
    """A driver from the middle of the first busy day, who is quick to reach."""
    names = list(run.stays or run.drivers)
    days = [run.clock.day_of_step[run.drivers[name].profile.need.start] for name in names]
    return names[days.count(days[0]) // 2]


def _you(game: _Game, become: Callable[[str], None]) -> Element:
    words, profile = game.run.words, game.run.drivers[game.name].profile
    need, tastes, battery = profile.need, profile.preferences, profile.need.battery
    listed = dict.fromkeys([*list(game.run.drivers)[:_MOST_LISTED], game.name])
    whole = game.run.drivers[game.name].valuation.worth_of(need)
    level = 100 * battery.arrival_kwh / battery.capacity_kwh
    return card(
        "The truth",
        form(
            [Control("driver", "You are", options=listed, picked=game.name)],
            picked=lambda _, name: become(name),
        ),
        facts(
            {
                "Your stay": words.window(need.start, need.end),
                "You need": f"{figure(need.energy_kwh, 1)} kWh",
                "That is worth": words.money(whole),
                "Your battery": f"{level:.0f}% of {battery.capacity_kwh:.0f} kWh",
                "Wear, if discharged": f"{words.money(tastes.wear_per_kwh)} a kWh",
            }
        ),
        note="It decides your payoff",
    )


def _request(game: _Game, state: Turn | Ending | None, move: Move) -> Element:
    def edit(key: str, text: str) -> None:
        move(lambda game: game.edited(key, text))

    buttons = [
        button(
            "Ask again" if state else "Ask for offers",
            lambda: move(_Game.opened),
            "" if isinstance(state, Turn) else "main",
        )
    ]
    if isinstance(state, Turn) and state.rounds_left:
        buttons = [
            button("Counter", lambda: move(lambda game: game.countered(state)), "main"),
            button("Start over", lambda: move(lambda game: replace(game, moves=None))),
        ]
    if game.edits:
        buttons.append(button("Use the truth", lambda: move(lambda game: replace(game, edits={}))))
    return card(
        "What you say",
        form(game.form.controls(), edit, edit),
        box("buttons", *buttons),
        note="It need not be true",
    )


def _briefing(game: _Game) -> Element:
    run, need = game.run, game.run.drivers[game.name].profile.need
    scenario = run.results.scenario
    first, last = run.clock.day_around(need.start).start, run.clock.day_around(need.end - 1).stop
    stay = [{"xAxis": need.start - first, "name": "Your stay"}, {"xAxis": need.end - first}]
    shade = {
        "data": [stay],
        "silent": True,
        "itemStyle": {"color": charts.colour("charging"), "opacity": 0.14},
        "label": {"color": charts.colour("ink"), "opacity": 1},
    }
    prices = charts.stairs(
        "What the site pays", scenario.world.tariff.buy[first:last], "ink", markArea=shade
    )
    axes = (
        charts.times(run.words.span(first, last)),
        charts.amounts(f"{run.words.money_unit} per kWh"),
    )
    clairvoyant = "This operator sees your true tastes. For a fairer game, pick one that does not."
    return card(
        "Can you beat the market?",
        paragraph(
            f"State a request, and {scenario.mechanism_name} answers it with real offers, among "
            "all the other cars. Then see whether the truth would have paid you better.",
            "lead",
        ),
        paragraph(clairvoyant, "note") if scenario.mechanism.knows == "preferences" else None,
        chart(charts.plot(*axes, [prices]), "The site's price of energy around your stay"),
    )


def _offers(turn: Turn, words: Words, move: Move) -> Element:
    def answer(said: Answer) -> None:
        move(lambda game: game.answered(turn, said))

    lead = (
        "Gain is what an offer is truly worth to you, less its price."
        if turn.offers
        else "The operator makes no offer."
    )
    if turn.rounds_left:
        lead += " To counter, change what you say."
    rounds = turn.number + 1 + turn.rounds_left
    return card(
        "Your offers",
        paragraph(lead, "lead"),
        offers_chart(turn.offers, turn.worth, words) if len(turn.offers) > 2 else None,
        offers_table(turn.offers, turn.worth, words, accept=lambda option: answer(Accept(option)))
        if turn.offers
        else None,
        box("buttons", button("Decline and leave", lambda: answer(Decline()))),
        note=f"Round {turn.number + 1} of {rounds}" if rounds > 1 else "",
    )


def _payoff(ending: Ending, words: Words) -> Element:
    played, truthful = (settle(each).surplus for each in (ending.played, ending.truthful))
    lead = round(played - truthful, 2)
    verdict, tone = "You did just as well as the truth.", ""
    if lead:
        verdict = (
            f"You did {words.money(abs(lead))} {'better' if lead > 0 else 'worse'} than the truth."
        )
        tone = "price" if lead > 0 else "discharging"
    yours, truths = _visit(ending.played, words), _visit(ending.truthful, words)
    return card(
        "Your payoff",
        paragraph(verdict, "verdict"),
        box(
            "tiles",
            tile("As you played", figure(played), words.currency),
            tile("Telling the truth", figure(truthful), words.currency),
            tile("Difference", figure(lead, signed=True), words.currency, tone=tone),
        ),
        table(
            {"": "", "As you played": "", "Telling the truth": ""},
            [(key, yours[key], truths[key]) for key in yours],
        ),
        paragraph(
            "Telling the truth means the true request, then the best offer, or none if all lose.",
            "note",
        ),
    )


def _visit(driver: Driver, words: Words) -> dict[str, str]:
    booking, settlement, asked = driver.booking, settle(driver), driver.rounds[-1].request
    return {
        "Asked for": f"{figure(asked.energy_kwh, 1)} kWh by {words.times[asked.end]}",
        "Bid": f"{words.money(asked.bid)} a kWh",
        "Outcome": OUTCOMES[outcome(driver.rounds)],
        "Plugged in": words.window(booking.contract.start, booking.contract.end)
        if booking
        else NOTHING,
        "Gained": f"{figure(booking.gained_kwh, 1)} kWh" if booking else NOTHING,
        "Discharged": f"{figure(booking.discharged_kwh, 1)} kWh" if booking else NOTHING,
        "True worth": words.money(settlement.surplus + settlement.payment),
        "Paid": words.money(settlement.payment),
    }
