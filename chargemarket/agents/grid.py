"""The grid: meters the site's connection, and holds it to its limits."""

import mesa

from chargemarket.agents.agent import Agent
from chargemarket.domain.state import Dispatch, SiteState

_SLACK_KW = 1e-5


class Grid(Agent):
    def __init__(self, model: mesa.Model) -> None:
        super().__init__(model)
        self.import_kw = 0.0
        self.peak_kw = 0.0

    def meter(self, state: SiteState, dispatch: Dispatch) -> float:
        """This step's import. A broken limit is a fault in a scheduler, and stops the run."""
        site, import_kw = state.site, state.grid_kw(dispatch)
        own_kw = float(site.load_kw[state.now]) - dispatch.solar_kw
        most_kw = max(float(site.limit_kw[state.now]), own_kw)
        if not -site.export_limit_kw - _SLACK_KW <= import_kw <= most_kw + _SLACK_KW:
            when = state.clock.time(state.now).isoformat()
            raise RuntimeError(f"a dispatch of {import_kw} kW breaks the site's limit at {when}")
        self.import_kw = import_kw
        self.peak_kw = max(self.peak_kw, import_kw)
        return import_kw
