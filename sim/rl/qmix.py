"""QMIX (Rashid and others, 2018). The paper gives no architecture, so this one is ours."""

import copy
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import torch
from torch import nn

from scheduler.madrl.agents import FEATURES, RATE, claims_from, draft, observations

_WIDTH = 32
_DISCOUNT = 0.6
_LEARNING_RATE = 2e-3
_TARGET_PULL = 0.02
_GRADIENT_NORM = 10.0


class Batch(NamedTuple):
    cells: np.ndarray  # (batch, cells, 5)
    rates: np.ndarray  # (batch, agents, cells); rows of zeros stand for satellites out of view
    lit: np.ndarray  # (batch, agents, beams)
    reward: np.ndarray
    next_cells: np.ndarray
    next_rates: np.ndarray


def _mlp(*widths: int) -> nn.Sequential:
    layers = [part for a, b in pairwise(widths) for part in (nn.Linear(a, b), nn.ReLU())]
    return nn.Sequential(*layers[:-1])


def _scaled(features: np.ndarray) -> torch.Tensor:
    return torch.from_numpy(features).log1p().sqrt()


class Team(nn.Module):
    """One agent network for all satellites and cells, and a mixer that is monotonic in each agent's value.

    An agent's value is the sum of the utilities of the cells that it lights, so its best action is its top
    cells, and the number of ways to choose them never has to be listed.
    """

    def __init__(self) -> None:
        super().__init__()
        self.agent = _mlp(len(FEATURES), _WIDTH, _WIDTH, 1)
        # A random network may favor long queues by luck. This one starts indifferent, and must learn.
        nn.init.zeros_(self.agent.get_parameter("4.weight"))
        self.encoder = nn.Sequential(nn.Linear(RATE, _WIDTH), nn.ReLU())
        self.first_weights = _mlp(_WIDTH + 1, _WIDTH, _WIDTH)
        self.first_bias, self.second_weights = nn.Linear(_WIDTH, _WIDTH), _mlp(_WIDTH, _WIDTH, _WIDTH)
        self.state_value = _mlp(_WIDTH, _WIDTH, 1)

    def claims(self, cells: np.ndarray, rates: np.ndarray) -> np.ndarray:
        with torch.no_grad():
            return claims_from(self.agent(_scaled(observations(cells, rates)))[..., 0].numpy(), rates)

    def forward(self, cells: np.ndarray, rates: np.ndarray, lit: np.ndarray) -> torch.Tensor:
        """The team's value of lighting these cells."""
        own_rates = np.take_along_axis(rates, lit.astype(np.intp), axis=2)
        seen = np.concatenate([cells[np.arange(len(lit))[:, None, None], lit], own_rates[..., None]], axis=-1)
        values = (self.agent(_scaled(seen))[..., 0] * torch.from_numpy(lit >= 0)).mean(dim=2)
        in_view = torch.from_numpy(rates.any(axis=2).sum(axis=1, keepdims=True)).clamp(min=1)
        return self.mix(values / in_view, cells, rates)

    def mix(self, values: torch.Tensor, cells: np.ndarray, rates: np.ndarray) -> torch.Tensor:
        """The hypernetworks read the state pooled over cells, and give weights that are never negative."""
        state = self.encoder(_scaled(cells)).mean(dim=1)
        reach = torch.from_numpy(rates).mean(dim=2, keepdim=True)
        weights = self.first_weights(
            torch.cat([state[:, None].expand(-1, reach.shape[1], -1), reach], dim=2)
        ).abs()
        hidden = nn.functional.elu((values[..., None] * weights).sum(dim=1) + self.first_bias(state))
        return (hidden * self.second_weights(state).abs()).sum(dim=1) + self.state_value(state)[:, 0]

    def agent_arrays(self) -> dict[str, np.ndarray]:
        return {
            f"{name}{layer}": value.detach().numpy().copy()
            for layer, linear in enumerate(list(self.agent)[::2])
            for name, value in linear.named_parameters()
        }


class Learner:
    """Double Q-learning against a target copy that trails the team."""

    def __init__(self, seed: int) -> None:
        with torch.random.fork_rng():
            torch.manual_seed(seed)
            self.team = Team()
        self._target = copy.deepcopy(self.team).requires_grad_(False)
        self._optimizer = torch.optim.Adam(self.team.parameters(), _LEARNING_RATE, foreach=True)

    def update(self, batch: Batch) -> float:
        # An episode only ever runs out of time, so every step is bootstrapped.
        best = draft(self.team.claims(batch.next_cells, batch.next_rates), batch.lit.shape[2])
        goal = torch.from_numpy(batch.reward) + _DISCOUNT * self._target(
            batch.next_cells, batch.next_rates, best
        )
        loss = nn.functional.mse_loss(self.team(batch.cells, batch.rates, batch.lit), goal)
        self._optimizer.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(self.team.parameters(), _GRADIENT_NORM)
        self._optimizer.step()
        for trailing, leading in zip(self._target.parameters(), self.team.parameters(), strict=True):
            trailing.lerp_(leading.detach(), _TARGET_PULL)
        return loss.item()

    def arrays(self) -> dict[str, np.ndarray]:
        tensors = {f"team/{key}": value for key, value in self.team.state_dict().items()}
        tensors |= {f"target/{key}": value for key, value in self._target.state_dict().items()}
        for index, moments in self._optimizer.state_dict()["state"].items():
            tensors |= {f"adam/{index}/{key}": value for key, value in moments.items()}
        return {key: value.numpy() for key, value in tensors.items()}

    def restore(self, arrays: dict[str, np.ndarray]) -> None:
        def under(prefix: str) -> dict[str, torch.Tensor]:
            return {
                key.removeprefix(prefix): torch.tensor(arrays[key])
                for key in arrays
                if key.startswith(prefix)
            }

        self.team.load_state_dict(under("team/"))
        self._target.load_state_dict(under("target/"))
        moments = {index: under(f"adam/{index}/") for index, _ in enumerate(self.team.parameters())}
        state = {index: own for index, own in moments.items() if own}
        self._optimizer.load_state_dict(self._optimizer.state_dict() | {"state": state})
