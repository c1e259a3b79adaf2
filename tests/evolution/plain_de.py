"""The strategies' equations in plain Python. It draws its random numbers in the same order as the kernels."""

import math

import numpy as np

BITS = 2**64 - 1


class Stream:
    """xoroshiro128+"""

    def __init__(self, state):
        self.a, self.b = map(int, state)

    def bits(self):
        result, b = (self.a + self.b) & BITS, self.a ^ self.b
        self.a, self.b = ((self.a << 24 | self.a >> 40) ^ b ^ b << 16) & BITS, (b << 37 | b >> 27) & BITS
        return result

    def uniform(self):
        return (self.bits() >> 11) / 2**53

    def below(self, count):
        return (self.bits() >> 32) * count >> 32


class PlainDE:
    def __init__(self, keys, fitness, state, strategy, adaptation, scale, crossover):
        self.x, self.fitness, self.random = keys.copy(), fitness, Stream(state)
        self.f = [fitness(vector) for vector in keys]
        self.mutation, _, self.crossover = strategy.rpartition("/")
        self.adaptation, self.memory, self.slot, self.wins = adaptation, [(scale, crossover)] * len(keys), 0, 0

    def parameters(self, i):
        random = self.random
        if self.adaptation == "shade":
            mean_f, mean_c = self.memory[random.below(len(self.x))]
            normal = math.sqrt(-2 * math.log(1 - random.uniform())) * math.cos(2 * math.pi * random.uniform())
            while (f := mean_f + 0.1 * math.tan(math.pi * (random.uniform() - 0.5))) <= 0:
                pass
            return min(f, 1), min(1, max(0, mean_c + 0.1 * normal))
        f, c = self.memory[i]
        if self.adaptation == "jde":
            f = 0.1 + 0.9 * random.uniform() if random.uniform() < 0.1 else f
            c = random.uniform() if random.uniform() < 0.1 else c
        return f, c

    def mutant(self, i, f):
        x, drawn = self.x, [i]
        while len(drawn) <= {"rand/1": 3, "rand/2": 5}.get(self.mutation, 2):
            if (other := self.random.below(len(x))) not in drawn:
                drawn.append(other)
        r = x[drawn]
        if self.mutation == "rand/1":
            return r[1] + f * (r[2] - r[3])
        if self.mutation == "rand/2":
            return r[1] + f * (r[2] - r[3]) + f * (r[4] - r[5])
        if self.mutation == "best/1":
            return x[self.best] + f * (r[1] - r[2])
        if self.mutation == "current-to-best/1":
            return x[i] + f * (x[self.best] - x[i]) + f * (r[1] - r[2])
        pbest = self.ranking[self.random.below(max(2, len(x) // 10))]
        return x[i] + f * (x[pbest] - x[i]) + f * (r[1] - r[2])

    def crossed(self, c):
        random, keys = self.random, self.x.shape[1]
        taken = [random.below(keys)]
        if self.crossover == "exp":
            while len(taken) < keys and random.uniform() < c:
                taken.append((taken[-1] + 1) % keys)
        elif c >= 0.1:
            words = [random.bits() for _ in range(keys // 4 + 1)]
            taken += [j for j in range(keys) if (words[j // 4] >> 16 * (j % 4)) % 2**16 < round(c * 2**16)]
        elif c > 0:
            j = -1
            while (j := j + 1 + int(math.log(1 - random.uniform()) / math.log1p(-c))) < keys:
                taken.append(j)
        return taken

    def generation(self):
        self.ranking, successes = sorted(range(len(self.x)), key=self.f.__getitem__), []
        self.best = self.ranking[0]
        for i in range(len(self.x)):
            f, c = self.parameters(i)
            mutant, taken, trial = self.mutant(i, f), self.crossed(c), self.x[i].copy()
            trial[taken] = mutant[taken]
            if (fitness := self.fitness(trial)) < self.f[i]:
                successes.append((self.f[i] - fitness, f, c))
                self.best = i if fitness < self.f[self.best] else self.best
                self.x[i], self.f[i], self.wins = trial, fitness, self.wins + 1
                if self.adaptation == "jde":
                    self.memory[i] = f, c
        if self.adaptation == "shade" and successes:
            gains, fs, cs = np.array(successes).T
            self.memory[self.slot] = (gains * fs**2).sum() / (gains * fs).sum(), (gains * cs).sum() / gains.sum()
            self.slot = (self.slot + 1) % len(self.x)
