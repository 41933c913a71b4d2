format: jb-book
root: book/index
parts:
- caption: The record
  numbered: true
  chapters:
  - file: book/history/episodes
- caption: A guarantee in two periods
  numbered: true
  chapters:
  - file: book/two-period/economy
  - file: book/two-period/risk
  - file: book/two-period/policy
- caption: Too big to fail
  numbered: true
  chapters:
  - file: book/too-big-to-fail/valuation
  - file: book/too-big-to-fail/subsidy
  - file: book/too-big-to-fail/confirmation
  - file: book/too-big-to-fail/variants
  - file: book/too-big-to-fail/bail-in
- caption: What markets say
  numbered: true
  chapters:
  - file: book/market-implied/corridor
  - file: book/market-implied/losses
  - file: book/market-implied/regulation
  - file: book/market-implied/calibration
  - file: book/market-implied/asset-volatility
  - file: book/market-implied/bailout-probability
- caption: Deposit insurance
  numbered: true
  chapters:
  - file: book/deposit-insurance/model
  - file: book/deposit-insurance/propositions
  - file: book/deposit-insurance/long-run
  - file: book/deposit-insurance/equilibria
  - file: book/deposit-insurance/dynamics
- caption: A fragile rescuer
  numbered: true
  chapters:
  - file: book/sovereign/model
  - file: book/sovereign/maturity
  - file: book/sovereign/rescue
  - file: book/sovereign/default
  - file: book/sovereign/solution
- caption: Firms and banks
  numbered: true
  chapters:
  - file: book/capital-requirements/model
  - file: book/capital-requirements/solution
  - file: book/capital-requirements/crisis
  - file: book/capital-requirements/requirements
  - file: book/capital-requirements/welfare
  - file: book/capital-requirements/transitions
  - file: book/capital-requirements/replication
  - file: book/capital-requirements/frictions
  - file: book/capital-requirements/robustness
- caption: Bailout beliefs
  numbered: true
  chapters:
  - file: book/bailout-beliefs/economy
  - file: book/bailout-beliefs/responses
  - file: book/bailout-beliefs/crisis
  - file: book/bailout-beliefs/exposures
  - file: book/bailout-beliefs/accuracy
  - file: book/bailout-beliefs/exact
  - file: book/bailout-beliefs/model
  - file: book/bailout-beliefs/calibration
- caption: The models together
  numbered: true
  chapters:
  - file: book/synthesis/guarantees
  - file: book/synthesis/capital
  - file: book/synthesis/rescues
  - file: book/synthesis/conclusions
- caption: Methods
  numbered: true
  chapters:
  - file: book/methods/dsge
  - file: book/methods/time-iteration
  - file: book/methods/endogenous-grid
  - file: book/methods/particle-filter
- caption: Reference
  chapters:
  - file: book/reference/scorecard
  - file: book/reference/errata
    sections:
    - file: book/reference/errata/two-period
    - file: book/reference/errata/too-big-to-fail
    - file: book/reference/errata/market-implied
    - file: book/reference/errata/deposit-insurance
    - file: book/reference/errata/sovereign
    - file: book/reference/errata/capital-requirements
    - file: book/reference/errata/capital-experiments
    - file: book/reference/errata/bailout-beliefs
  - file: book/reference/glossary
  - file: book/reference/notation
  - file: book/reference/teaching
  - file: book/reference/building
  - file: book/reference/forking
  - file: book/reference/sources
  - file: book/reference/own-data
  - file: book/reference/clusters
  - file: book/reference/performance
  - file: book/reference/api
  - file: book/reference/bibliography
