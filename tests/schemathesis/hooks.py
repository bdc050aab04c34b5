"""What Schemathesis can't learn from the contract: whose ids exist, and the rules beyond schemas.

No hook excuses an answer. They only change requests before these are sent.
"""

import random
from typing import Any

import schemathesis
import values
from reach import Reach
from sandbox import Sandbox
from schemathesis import Case, HookContext, Response

schemathesis.check(Reach)
sandbox = Sandbox()


@schemathesis.hook
def before_call(_context: HookContext, case: Case[Any], _kwargs: dict[str, Any]) -> None:
    """Aim the request at something that exists, and make its free text valid."""
    # Seeded by what was generated, so that the run's seed decides these choices too.
    dice = random.Random(repr((case.query, case.body, case.path_parameters)))  # noqa: S311
    is_valid = case.meta is None or case.meta.generation.mode.is_positive
    sandbox.confine(case, dice)
    # A request that must be refused anyway is the chance to show the parsers raw text.
    if is_valid or dice.getrandbits(1):
        values.repair(case, dice, sandbox)


@schemathesis.hook
def after_call(_context: HookContext, case: Case[Any], response: Response) -> None:
    """Keep track of what the run has made."""
    sandbox.observe(case, response)
