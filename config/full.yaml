# The paper's 20,000 iterations: as four chains of 5,000 for every fit, and at least that many for each of its rows in Table 3.
paper:
  fit: {chains: 4, warmup: 2000, draws: 5000}
  comparison:
    sim_a: {chains: 32, draws: 1000}
    sim_a_fine: {chains: 16, warmup: 600, draws: 800}
    sim_b: {chains: 100, warmup: 400, draws: 50}
    sim_b_fine: {chains: 100, warmup: 200, draws: 50}
  mesh:
    iterations: 200
