"""When a run has converged, and when it gives up."""

import math

import numpy as np

from fbm_sv.sampling.diagnostics import MIN_ESS, diagnose, meets_rule
from fbm_sv.sampling.state import Plan, State, joined

_CHECK_GROWTH = 1.25  # few looks at the diagnostics, so that luck seldom ends a run
_GRADIENTS_PER_CAPPED_DRAW = 400  # so that the cap also bounds a run whose steps are tiny
_HOPEFUL_SHARE = 0.25  # of its budget, which a run may spend whatever its prospects


def allowance(plan: Plan, state: State) -> float:
    """The gradients that each chain may use in the next stretch."""
    if state.warmed < plan.warmup:
        return plan.budget.warmup - state.warmup_gradients / plan.chains
    return 0 if _has_stalled(plan, state) else _HOPEFUL_SHARE * plan.budget.sampling


def _has_stalled(plan: Plan, state: State) -> bool:
    return state.warmup_gradients >= plan.budget.warmup * plan.chains


def should_stop(plan: Plan, state: State) -> bool:
    """It has converged, or at its present rate it would not within its budget."""
    spent = state.sampling_gradients / plan.chains
    budget = min(plan.budget.sampling, _GRADIENTS_PER_CAPPED_DRAW * plan.draws)
    if _has_stalled(plan, state) or spent >= budget:
        return True
    is_due, is_costly = state.drawn >= state.next_check, spent > _HOPEFUL_SHARE * plan.budget.sampling
    if not (is_due or is_costly):
        return False
    diagnostics = [diagnose(column) for column in np.moveaxis(joined(state.traces, "parameters"), -1, 0)]
    if is_due:
        state.next_check = math.ceil(state.drawn * _CHECK_GROWTH)
        if all(meets_rule(*found) for found in diagnostics):
            return True
    return is_costly and not all(bulk * budget > MIN_ESS * spent for bulk, _, _ in diagnostics)
