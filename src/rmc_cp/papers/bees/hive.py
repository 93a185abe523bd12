"""The Bee Algorithm on random keys (Mayteekriengkrai and Wongthatsanekorn 2015), apart from its fitness.

Sorting random keys gives a random sequence, and swapping two keys swaps two entries of it. So a bee holds
the decoded sequence, and the keys are never written down.
"""

from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import Field

from rmc_cp.domain.fields import Parameters
from rmc_cp.runtime.arrays import Records, record, table
from rmc_cp.runtime.chance import below
from rmc_cp.runtime.jit import compiled

UNVISITED = 1e308
"""The fitness of a bee that has yet to be evaluated."""

_SIZES = record("selected elite elite_recruits other_recruits")


class Hive(NamedTuple):
    sequences: Any
    fitness: Any
    ranking: Any
    trial: Any
    sizes: Records


Count = Annotated[int, Field(ge=1, le=1000)]


class BeeParameters(Parameters):
    """The defaults are those of Table 3 for the paper's largest problems."""

    scouts: Count = 40
    selected: Count = 18
    elite: Count = 1
    elite_recruits: Count = 20
    other_recruits: Count = 2
    most_swaps: Count = 4
    """The neighbourhood at the start. The paper gives no value, for this or for the next."""
    fewest_swaps: Count = 2


def new_hive(entries: Any, parameters: BeeParameters, generator: np.random.Generator) -> Hive:
    scouts = parameters.scouts
    sizes = {name: getattr(parameters, name) for name in _SIZES.names or ()} | {
        "selected": min(parameters.selected, scouts)
    }
    sequences = generator.permuted(np.tile(np.asarray(entries, np.int32), (scouts, 1)), axis=1)
    return Hive(sequences, np.full(scouts, UNVISITED), np.arange(scouts), sequences[0].copy(), table(_SIZES, **sizes))


def neighbourhood(parameters: BeeParameters, progress: float) -> int:  # Eq. 16
    return round(parameters.most_swaps - (parameters.most_swaps - parameters.fewest_swaps) * progress)


@compiled
def select_sites(h: Hive, random: Any) -> int:
    """Rank the bees, and send those beyond the selected sites out again as scouts. Returns how many stay."""
    for end in range(1, len(h.ranking)):
        bee, place = h.ranking[end], end
        while place > 0 and h.fitness[h.ranking[place - 1]] > h.fitness[bee]:
            h.ranking[place] = h.ranking[place - 1]
            place -= 1
        h.ranking[place] = bee
    for bee in h.ranking[h.sizes[0].selected :]:
        sequence, h.fitness[bee] = h.sequences[bee], UNVISITED
        for here in range(1, len(sequence)):
            other = below(random, here + 1)
            sequence[here], sequence[other] = sequence[other], sequence[here]
    return h.sizes[0].selected


@compiled
def recruits(h: Hive, place: int) -> int:
    return h.sizes[0].elite_recruits if place < h.sizes[0].elite else h.sizes[0].other_recruits


@compiled
def fly_near(h: Hive, bee: int, swaps: int, random: Any) -> None:
    """Make the trial a sequence at most `swaps` swaps away from the bee's."""
    trial = h.trial
    for entry in range(len(trial)):
        trial[entry] = h.sequences[bee, entry]
    for _ in range(1 + below(random, swaps)):
        here, other = below(random, len(trial)), below(random, len(trial))
        trial[here], trial[other] = trial[other], trial[here]


@compiled
def report(h: Hive, bee: int, fitness: float) -> None:
    """The site moves to the last trial, if that is no worse."""
    if fitness <= h.fitness[bee]:
        h.fitness[bee] = fitness
        for entry in range(len(h.trial)):
            h.sequences[bee, entry] = h.trial[entry]
