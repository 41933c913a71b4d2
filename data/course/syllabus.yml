# The course, week by week. `python tests/write_syllabus.py` copies it to the manual.
short: [2, 3, 9, 10]
weeks:
- title: History and policy
  goals: Say who was paid and who lost in the main rescues. Tell a commitment from an outlay, a net cost and a subsidy. Explain what the reforms after 2008 were meant to do, and see where the course is going.
  read: [history/episodes, synthesis/conclusions]
  do: [hist-ex-tags, hist-ex-gift]
  problem_set: history
- title: What a guarantee does
  goals: Price debt that may be rescued. Explain why leverage can jump, and why a first-order condition may miss the bank's choice. Find the best cap on leverage.
  background: Calculus, probability and constrained optimisation. Enough Python to read a NumPy function.
  read: [two-period/economy, two-period/policy]
  optional: [two-period/risk]
  do: [tp-ex-warm-up, tp-ex-trap, tp-ex-premium]
  problem_set: two-period
- title: What a guarantee is worth
  goals: Derive the price of a claim paid at default, and the boundary by smooth pasting. Say how shareholders gain from a rescue that wipes them out.
  background: Brownian motion, Itô's lemma and risk-neutral pricing.
  read: [too-big-to-fail/valuation, too-big-to-fail/subsidy]
  optional: [too-big-to-fail/confirmation, too-big-to-fail/variants]
  do: [tbtf-ex-warm-up, tbtf-ex-perpetual, tbtf-ex-march]
  problem_set: too-big-to-fail
- title: Evidence from options
  goals: Read a default probability from put prices, and a loss from a spread. Measure an estimator's bias on data whose truth is known.
  background: Least squares with fixed effects.
  read: [market-implied/corridor, market-implied/losses, market-implied/regulation]
  do: [opt-ex-one-put, opt-ex-threshold, opt-ex-no-floor]
  problem_set: market-implied
- title: Evidence from balance sheets
  goals: Invert a structural model. Explain why prices cannot fix the level of the bailout probability. Judge an estimate of its change by a placebo.
  read: [market-implied/calibration, market-implied/asset-volatility, market-implied/bailout-probability]
  do: [bal-ex-outside, bal-ex-damping, bal-ex-premia]
- title: Deposit insurance
  goals: Put limited liability into general equilibrium. Trace the loop between deposit rates and default. Say which assumptions make the case for insurance.
  background: A first graduate course in macroeconomics, with Euler equations and the New Keynesian model.
  read: [deposit-insurance/model, deposit-insurance/propositions, deposit-insurance/long-run]
  optional: [deposit-insurance/equilibria]
  do: [dep-exercise-fdic, dep-exercise-put, dep-exercise-equity]
  problem_set: deposit-insurance
- title: Banks that hold public debt
  goals: Solve a dynamic model to first order and under perfect foresight. Derive a limit on leverage from an incentive constraint.
  read: [methods/dsge, sovereign/model]
  optional: [deposit-insurance/dynamics]
  do: [dsge-ex-order, sov-ex-spain, sov-ex-duration]
  problem_set: methods
- title: The limits of a rescue
  goals: Explain why long debt deepens a crisis, and why a promised rescue works before it is paid. Measure the part of its benefit that sovereign risk takes away.
  read: [sovereign/maturity, sovereign/rescue, sovereign/default]
  optional: [sovereign/solution]
  do: [sov-ex-saturate, sov-ex-stream, sov-ex-taxes]
  problem_set: sovereign
- title: Anatomy of a banking crisis
  goals: Follow a shock from firms through banks to investment. Explain how a crisis can feed on itself, and why the same shock can end in two ways.
  background: Dynamic programming, Euler equations and Markov chains.
  read: [capital-requirements/model, capital-requirements/crisis]
  optional: [methods/time-iteration, capital-requirements/solution]
  do: [cap-ex-cushion, cap-ex-limit, cap-ex-multiplier]
- title: More equity, or bail-in?
  goals: Say why equity is costly, and to whom. Separate waste from redistribution. Predict what bail-in does to each layer of debt.
  read: [capital-requirements/requirements, capital-requirements/welfare, capital-requirements/transitions, too-big-to-fail/bail-in]
  optional: [capital-requirements/replication, capital-requirements/frictions, capital-requirements/robustness]
  do: [pol-ex-basel, pol-ex-weights, tbtf-ex-popular]
  problem_set: capital-requirements
- title: Changing beliefs
  goals: Separate the direct and indirect effects of a weaker guarantee. Filter a hidden state from prices, and say what two prices cannot reveal.
  read: [bailout-beliefs/economy, bailout-beliefs/responses, methods/particle-filter, bailout-beliefs/crisis]
  optional: [methods/endogenous-grid, bailout-beliefs/exposures, bailout-beliefs/accuracy, bailout-beliefs/exact, bailout-beliefs/model, bailout-beliefs/calibration]
  do: [bel-ex-marginal, pf-ex-precision, bel-ex-wrong-loss]
  problem_set: bailout-beliefs
- title: The models together
  goals: Put unlike models in common units. Trace a disagreement to one assumption, and test the diagnosis by changing it. Reread the conclusions of week 1, and challenge one.
  read: [synthesis/guarantees, synthesis/capital, synthesis/rescues]
  do: [syn-ex-paulson, syn-ex-wrong, syn-ex-temptation]
  problem_set: synthesis
