"""The memetic DE behind the island interface."""

import time

import numpy as np

from island_de.evolution.diversity import diversity
from island_de.evolution.island import Budget, Observation, State, random_source
from island_de.evolution.memetic.adaptation import Adaptation
from island_de.evolution.memetic.course import P, Course, generation_moves, planned_moves
from island_de.evolution.memetic.fleet import without_a_route
from island_de.evolution.memetic.selection import Judge
from island_de.evolution.memetic.variation import Trial, make_trial
from island_de.evolution.random_keys import decode, encode
from island_de.evolution.settings import Settings
from island_de.problem.instance import Routes
from island_de.search.local_search import Effort, LocalSearch
from island_de.search.model import Model
from island_de.search.routing import Routing, tour_from_routes
from island_de.search.savings import savings_for_fleet


class MemeticIsland:
    def __init__(self, model: Model, settings: Settings, run: int, index: int, start: Routes | None) -> None:
        self.generation = self.evaluations = self._turn = 0
        self._model, self._settings, self._identity = model, settings, (settings.seed, run, index)
        self._judge = Judge(model, settings.fitness, settings.vehicle_cost)
        self._search = LocalSearch(model)
        self._adaptation = Adaptation(settings.scale, settings.crossover)
        self._course: Course | None = None
        self._progress, self._seconds_a_move = 0.0, 1e-5
        first = (
            savings_for_fleet(model, settings.vehicle_cost) if start is None else model.routing(tour_from_routes(start))
        )
        self.best, self.members = first, [first]
        self.stats = np.zeros((4, 2), int)

    def evolve(self, generations: int, budget: Budget) -> None:
        if self._course is None:
            stops = self._model.stops
            self._course = Course.planned(stops, planned_moves(budget, stops), self._settings.population)
            self.members = self.members[:1] * self._course.population
        work = generation_moves(self._model.stops)
        for _ in range(generations):
            rng = random_source(*self._identity, self.generation)
            while self.evaluations < (self.generation + 1) * work and budget.seconds_left() > 0:
                self._step(self._course, budget, budget.progress(self.evaluations / work), rng)
            self.generation += 1

    def _step(self, course: Course, budget: Budget, progress: float, rng: np.random.Generator) -> None:
        while self.best.routes > self._model.max_routes:
            self.best = without_a_route(self._model, self.best, rng)[0]
            self.members = [self.best] * len(self.members)
        self._turn, self._progress = self._turn + 1, progress
        if course.is_cooling(progress):
            self._cool(course, budget, progress, rng)
            return
        while len(self.members) > course.size(progress):
            self.members.pop(self._worst())
        self._combine(course, budget, progress, rng)

    def _cool(self, course: Course, budget: Budget, progress: float, rng: np.random.Generator) -> None:
        seat, moves, judge = self._turn % course.lineages, course.cooling_moves(), self._judge
        target = self.members[seat]
        now = course.temperature(progress)
        later = course.temperature(progress + moves * course.lineages / course.moves)
        effort = Effort(moves, now, later, 0.6)
        price = judge.vehicle_price(target) + course.surcharge(progress, seat) * target.distance / target.routes
        cost = lambda r: (r.excess, r.distance + price * r.routes)
        chance = 0.25 if judge.vehicle_price(target) > 0 else P["drop"]
        if price > 0 and target.excess == 0 and target.routes > self._model.fewest_routes and rng.random() < chance:
            fewer, centre = without_a_route(self._model, target, rng)
            trial = self._improve(fewer, centre, None, effort, price, budget, rng, fewer.routes)
            won = cost(trial) < cost(target)
            self.stats[2] += 1, won
        elif (
            rng.random() < P["pd"]
            and course.lineages > 1
            and (made := self._differential(seat, 0.3, rng.random(), rng, course.lineages))
        ):
            trial = self._improve(
                made.routing, made.centre, made.disturbed, Effort(moves // 2, now, later, 0.6), price, budget, rng
            )
            won = cost(trial) < cost(target)
            self.stats[3] += 1, won
        else:
            trial = self._improve(target, self._centre(target, rng), None, effort, price, budget, rng)
            won = trial.excess <= target.excess
        if won:
            self.members[seat] = trial
            self._remember(trial)
        spare = len(self.members) - course.lineages
        if spare:
            # Spare seats hold earlier states of the lineages, spread over the late part of the cooling.
            stage = int(progress / course.cooling_share / 0.1)
            self.members[course.lineages + stage % spare] = self.best if stage >= 9 else self.members[seat]

    def _combine(self, course: Course, budget: Budget, progress: float, rng: np.random.Generator) -> None:
        seat = self._turn % len(self.members)
        if rng.random() < P.get("elite", 0.25):
            seat = self._ranked()[0]
        target, (slot, scale, crossover) = self.members[seat], self._adaptation.draw(rng)
        price = self._judge.vehicle_price(target)
        made = (
            self._differential(seat, scale, crossover, rng, len(self.members)) if rng.random() > P["reheat"] else None
        )
        if made:
            effort = Effort(int(P["perb"] * min(200, made.disturbed.sum())), P["tb"], P["t2"], 0)
            trial = self._improve(made.routing, made.centre, made.disturbed, effort, price, budget, rng)
        else:
            effort = Effort(course.cooling_moves(), P["tr"] * rng.uniform(0.3, 1.5), P["t2"], 0.3)
            trial = self._improve(target, self._centre(target, rng), None, effort, price, budget, rng)
        winner = self._judge.winner(target, trial)
        self.stats[int(made is None), 0] += 1
        if winner is not target:
            self._remember(winner)
            if self._judge.place(self.members, winner, seat, course.niche(progress)):
                self.stats[int(made is None), 1] += 1
                if made:
                    self._adaptation.reward(slot, scale, crossover)

    def _differential(
        self, seat: int, scale: float, crossover: float, rng: np.random.Generator, among: int
    ) -> Trial | None:
        if not self._settings.differential:
            return None
        others = [self.members[other] for other in rng.permutation(among) if other != seat]
        return make_trial(self._model, self.members[seat], (others * 3)[:3], scale, crossover, rng)

    def _centre(self, routing: Routing, rng: np.random.Generator) -> int:
        """A random stop; while rules are broken, often one of a route that breaks them."""
        if routing.excess > 0 and rng.random() < 0.6:
            return int(rng.choice(np.flatnonzero(routing.excesses[routing.route_of[1:]] > 0))) + 1
        return int(rng.integers(1, self._model.stops + 1))

    def _improve(self, routing, centre, focus, effort, price, budget, rng, max_routes=None) -> Routing:
        started = time.monotonic()
        moves = max(1, int(min(effort.moves, budget.seconds_left() / self._seconds_a_move)))
        wanted = self._search.around(centre)
        if focus is not None:
            wanted = np.concatenate([np.flatnonzero(focus).astype(np.int32), wanted])
        improved = self._search.improve(
            routing, wanted, effort._replace(moves=moves), rng, focus=focus, vehicle_cost=price, max_routes=max_routes
        )
        self.evaluations += moves
        if moves > 200:
            self._seconds_a_move = (time.monotonic() - started) / moves
        return improved

    def _remember(self, routing: Routing) -> None:
        self.best = self._judge.winner(self.best, routing)

    def _ranked(self) -> list[int]:
        return sorted(range(len(self.members)), key=lambda seat: self._judge.standing(self.members[seat]))

    def _worst(self) -> int:
        return self._ranked()[-1]

    def observe(self) -> Observation:
        best, fitness = self.best, self._judge.fitness
        others = np.array([member.successor for member in self.members if member is not best])
        mean = sum(map(fitness, self.members)) / len(self.members)
        return Observation(
            fitness(best), mean, best.distance, best.routes, self.has_feasible(), diversity(best.successor, others)
        )

    def has_feasible(self) -> bool:
        return self._judge.is_feasible(self.best)

    def champion(self) -> tuple[np.ndarray, float, bool]:
        return encode(self.best.tour), self._judge.fitness(self.best), self.has_feasible()

    def emigrants(self, count: int) -> list[np.ndarray]:
        ranked = [self.best, *(self.members[seat] for seat in self._ranked() if self.members[seat] is not self.best)]
        return [encode(member.tour) for member in ranked[:count]]

    def admit(self, migrants: list[np.ndarray]) -> int:
        accepted = 0
        for keys in migrants:
            migrant, before = self._model.routing(decode(keys, self._model.stops)), self.best
            self._remember(migrant)
            seated = False
            if self._course and not self._course.is_cooling(self._progress):
                seated = self._judge.place(self.members, migrant, self._worst(), self._course.niche(self._progress))
            accepted += seated or self.best is not before
        return accepted

    def state(self) -> State:
        tours = [routing.tour for routing in (self.best, *self.members)]
        return {
            "counters": np.array([self.generation, self.evaluations, self._turn]),
            "course": np.array([self._course.moves if self._course else 0, self._progress], float),
            "tours": np.concatenate(tours),
            "tour_sizes": np.array([len(tour) for tour in tours]),
            "adaptation": self._adaptation.memory.flatten(),
            "log_prices": self._search.log_prices.copy(),
        }

    def restore(self, state: State) -> None:
        """Each generation seeds its own random stream, so the generation's number is the random state."""
        self.generation, self.evaluations, self._turn = state["counters"].tolist()
        moves, self._progress = state["course"].tolist()
        self._course = Course.planned(self._model.stops, moves, self._settings.population) if moves else None
        self.best, *self.members = map(self._model.routing, np.split(state["tours"], state["tour_sizes"].cumsum()[:-1]))
        self._adaptation.memory[:] = state["adaptation"].reshape(-1, 2)
        self._search.log_prices[:] = state["log_prices"]
