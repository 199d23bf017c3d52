# The paper's 20,000 iterations: as four chains of 5,000 for every fit, and at least that many for each of its rows in Table 3.
paper:
  fit: {chains: 4, warmup: 2000, draws: 5000}
  comparison:
    sim_a: {chains: 64, draws: 600}
    sim_a_fine: {chains: 40, warmup: 600, draws: 300}
    sim_b: {chains: 100, warmup: 400, draws: 50}
    sim_b_fine: {chains: 100, warmup: 200, draws: 50}
    # Without refinement a chain sticks as ρ nears −1. A short T moves ρ as far as the paper's, for less.
    figure1: {sampler: ahmc, refinements: 6, horizon: 0.3, warmup: 3000, max_draws: 250000}
    figure2: {warmup: 1000, draws: 5000}
  mesh:
    iterations: 200
    weak: {steps_per_day: [3, 10, 30, 100, 300, 1000, 3000]}
