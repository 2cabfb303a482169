"""What the tests of simulated devices share."""


def ticks(sim, count):
    for _ in range(count):
        sim.advance(sim.now() + sim.setup.period)
        yield
