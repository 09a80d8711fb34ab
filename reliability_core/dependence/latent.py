"""Components that are independent only once a whole field of residuals is known.

This covers spatial correlation and three or more earthquakes, which outgrow a quadrature.
A point is an array of standard normals: for each shock, its shared term and then one per site.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import logsumexp

from reliability_core.arrays import BoolArray, FloatArray, IntArray
from reliability_core.dependence.field import Field
from reliability_core.dependence.mixture import Forced, Mixture, one_term_mixture
from reliability_core.fragility.response import Response, any_of

_HOT_SPOTS, _WELL_COVERED = 32, 0.8
_STRENGTHS = np.array([1.0, 3.0, 4.7, 6.2, 7.7])  # In standard deviations.
_ASCENT_STEPS = 25
_LARGEST_PULL = 12.0
_CANDIDATES_PER_DRAW = 8
# Values in the sample that the effect of field reports is estimated from.
_POSTERIOR_WORK = 3_000_000


@dataclass(frozen=True, eq=False)
class Latent:
    responses: list[Response]
    field: Field
    forced: Forced

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.responses), 1 + len(self.forced.failed)

    @cached_property
    def _stacked(self) -> Response:
        """With shocks as the first axis."""
        return Response(*map(np.array, zip(*self.responses, strict=True)))

    def residuals(self, points: FloatArray) -> FloatArray:
        shared = self._stacked.shared
        within = self.field.apply(points[..., 1:].reshape(-1, shared.shape[1]))
        return shared * points[..., :1] + np.sqrt(1 - shared**2) * within.reshape(-1, *shared.shape)

    def _chances(self, residuals: FloatArray, which: BoolArray | slice) -> FloatArray:
        return any_of(
            [
                response.at(which).given(residuals[:, shock, which])
                for shock, response in enumerate(self.responses)
            ]
        )

    def probability(
        self, residuals: FloatArray, which: BoolArray | slice = slice(None)
    ) -> FloatArray:
        """Points by components."""
        return Forced(*(field[which] for field in self.forced)).applied(
            self._chances(residuals, which)
        )

    def log_likelihood(self, residuals: FloatArray) -> FloatArray:
        return self.forced.log_likelihood(self._chances(residuals, self.forced.observed))

    def draw(self, count: int, rng: np.random.Generator) -> FloatArray:
        """Failure probabilities, by points and components, given the field reports."""
        if not self.forced.observed.any():
            return self.probability(self.residuals(rng.standard_normal((count, *self.shape))))
        residuals, log_weight = self._weighted_by_reports(_CANDIDATES_PER_DRAW * count, rng)
        chosen = rng.choice(len(residuals), count, p=np.exp(log_weight - logsumexp(log_weight)))
        return self.probability(residuals[chosen])

    def _weighted_by_reports(
        self, count: int, rng: np.random.Generator
    ) -> tuple[FloatArray, FloatArray]:
        centre = self.likeliest_given_reports
        points = centre + rng.standard_normal((count, *self.shape))
        residuals = self.residuals(points)
        log_ratio = (centre**2).sum() / 2 - (points * centre).sum(axis=(1, 2))
        return residuals, self.log_likelihood(residuals) + log_ratio

    @cached_property
    def likeliest_given_reports(self) -> FloatArray:
        none = np.zeros(0, np.int64)
        return self.likeliest_points(1, none, none, none)[0][0]

    @cached_property
    def _posterior(self) -> tuple[FloatArray, FloatArray]:
        count = max(_POSTERIOR_WORK // (self.shape[0] * self.shape[1]), 200)
        return self._weighted_by_reports(count, np.random.default_rng(0))

    @cached_property
    def evidence(self) -> tuple[float, float]:
        """The log probability of the field reports, and the relative variance of that estimate."""
        if not self.forced.observed.any():
            return 0.0, 0.0
        _, log_weight = self._posterior
        log_mean = float(logsumexp(log_weight) - np.log(len(log_weight)))
        return log_mean, float(np.exp(log_weight - log_mean).var() / len(log_weight))

    @cached_property
    def marginal(self) -> FloatArray:
        if not self.forced.observed.any():
            return self.forced.applied(any_of([one.averaged() for one in self.responses]))
        residuals, log_weight = self._posterior
        weights = np.exp(log_weight - logsumexp(log_weight))
        return Mixture(weights, self.probability(residuals).T).marginal

    @cached_property
    def by_shock(self) -> FloatArray:
        """Each component's failure probability in each shock alone, before any report."""
        return np.array([response.averaged() for response in self.responses])

    def guide(self) -> Mixture:
        """A stand-in with one term for all the shocks, and no spatial correlation."""
        return one_term_mixture(self.responses, self.forced)

    @cached_property
    def hot_spots(self) -> tuple[Mixture, FloatArray]:
        """Cases of very strong shaking around sites all over the network, and a point for each.

        A tight cluster of links can be far likelier to fail together than their own probabilities
        suggest. A search guided by these cases finds such cuts wherever they are.
        """
        shocks, count = self._stacked.shared.shape
        chances, points, log_weights = [], [], []
        for shock, response in enumerate(self.responses):
            covered = np.zeros(count)
            for _ in range(max(_HOT_SPOTS // shocks, 1)):
                site = int(np.where(response.slope > 0, covered, np.inf).argmin())
                alone = np.eye(1, count, site)
                axis = np.zeros((1, *self.shape))
                axis[0, shock, 0] = response.shared[site]
                axis[0, shock, 1:] = self.field.apply_transposed(alone) * np.sqrt(
                    1 - response.shared[site] ** 2
                )
                correlation = self.residuals(axis)[0, shock].clip(0, 1)
                # Its root as the loading makes the site's neighbours about as alike as they are.
                near = response.averaged(
                    np.outer(_STRENGTHS, np.sqrt(correlation)), np.sqrt(1 - correlation)
                )
                chance = any_of([near, *np.delete(self.by_shock, shock, axis=0)])
                chances.append(self.forced.applied(chance))
                points.append(_STRENGTHS[:, None, None] * axis + self.likeliest_given_reports)
                log_weights.append(
                    self.forced.log_likelihood(chance[:, self.forced.observed]) - _STRENGTHS**2 / 2
                )
                covered = np.maximum(covered, correlation)
                if covered.min(initial=1, where=response.slope > 0) > _WELL_COVERED:
                    break
        log_weight = np.concatenate(log_weights)
        weights = np.exp(log_weight - logsumexp(log_weight))
        return Mixture(weights, np.ascontiguousarray(np.vstack(chances).T)), np.vstack(points)

    def likeliest_points(
        self, count: int, group: IntArray, shock: IntArray, component: IntArray
    ) -> tuple[FloatArray, FloatArray]:
        """For each group of components, the likeliest point at which they fail in those shocks.

        Also returns the log density there. The field reports count in every group.
        """
        seen = np.flatnonzero(self.forced.observed)
        failed = np.append(np.ones(len(group), np.bool_), np.tile(self.forced.failed[seen], count))
        group = np.append(group, np.repeat(np.arange(count), len(seen)))
        shock = np.append(shock, np.tile(self.by_shock[:, seen].argmax(axis=0), count))
        component = np.append(component, np.tile(seen, count))
        terms = self._stacked.at((shock, component))
        shared = self._stacked.shared
        # Nesterov's ascent on a concave function, whose curvature this bounds.
        curvature = 1 + np.bincount(group, terms.slope**2, count)[:, None, None]
        momentum = (np.sqrt(curvature) - 1) / (np.sqrt(curvature) + 1)
        points = ahead = np.zeros((count, *self.shape))
        for _ in range(_ASCENT_STEPS):
            log_chance, slope = terms.log_chance(
                self.residuals(ahead)[group, shock, component], failed
            )
            pull = np.zeros((count, *shared.shape))
            np.add.at(
                pull, (group, shock, component), slope.clip(-_LARGEST_PULL, 4 * _LARGEST_PULL)
            )
            within = self.field.apply_transposed(
                (pull * np.sqrt(1 - shared**2)).reshape(-1, shared.shape[1])
            )
            uphill = np.dstack([(pull * shared).sum(axis=2), within.reshape(pull.shape)]) - ahead
            last, points = points, ahead + uphill / curvature
            ahead = points + momentum * (points - last)
        return points, np.bincount(group, log_chance, count) - (points**2).sum(axis=(1, 2)) / 2
