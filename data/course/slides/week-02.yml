- notation: [two-period]
  slides:
  - headline: Why does anyone lend cheaply to a firm with so little equity?
    show: tp-real
    say: Collect answers. Deposits are a product, and creditors expect to be rescued. Today isolates the second.
  - headline: A guarantee raises leverage, slowly and then all at once
    show: tp-answer
    say: This is where we are going. Point to the jump and to the widening spread, and promise to explain both.
  - headline: Two dates, one asset and three frictions
    points:
    - A bank buys an asset that pays $\omega$, and promises creditors $\ell$. It fails if $\omega<\ell$.
    - Equity is costly. Shareholders lose the share $\phi$ of what they are paid.
    - Default is costly. Only the share $\chi$ of the assets is recovered.
    - With probability $\pi$ the government makes creditors whole. A regulator requires $\ell\le\xi$.
    say: Ask what the best leverage would be with none of the frictions. Any would do, by Modigliani and Miller.
  - headline: The whole model is one table of payoffs
    show: tp-payoffs
    say: Have the class check that each column adds up to the asset's payoff.
  - headline: A bailout tops up creditors and gives shareholders nothing
    show: tp-story
    say: Ask why shareholders should then care. Leave the question open until the value of the bank.
  - headline: Creditors pay for what they expect to get
    show: tp-expectations tp-debt
    points:
    - The debt is worth its promise, less the part of the shortfall that the government does not cover.
    say: Read the price of debt along the creditors' row of the table.
  - headline: A spread is a product of three things
    show: tp-loss
    points:
    - A bank may borrow cheaply because it is safe, or because it is protected.
    say: Weeks 4 and 5 are about separating these factors in data.
  - headline: A bank is worth its assets, less waste, plus the subsidy
    show: tp-prop-value
    say: Shareholders sell the debt, so they collect the value of its protection. That answers the open question.
  - headline: The guarantee enters the choice of leverage twice
    show: tp-marginal
    points:
    - It adds a benefit of debt, and it removes part of the only cost.
    say: Tell the story of promising one unit more, state by state. Then ask for the limit as leverage grows.
  - headline: The first-order condition can pick the wrong peak
    show: tp-objective
    say: Raise the bailout probability slowly, and have the class call out when the dot will jump.
  - headline: A looser cap needs a weaker guarantee to tip the bank
    show: tp-regimes
    say: A tight cap binds on a prudent bank. A loose one binds on a bank that has given up prudence.
  - headline: A stronger guarantee can widen the spread
    show: tp-prop-spread tp-peak-condition
    points:
    - The bank borrows until the creditors' marginal loss equals its own marginal gain.
    - Halve their share of the loss, and it goes on until that loss has more than doubled.
    say: Ask for a prediction first. Almost everyone expects protection to narrow the spread.
  - headline: The planner trades the cost of equity against that of default
    show: tp-planner tp-planner-condition
    points:
    - An unprotected bank makes the same choice, because its creditors charge it for default.
    say: The planner does not make the bank perfectly safe. Ask why not.
  - headline: Either instrument is enough
    show: tp-instruments
    say: Ask which of the two a government can commit to.
  - headline: The likelier a rescue, the worse it is to be too loose
    show: tp-mistakes
    say: Read across the table, then down. Which way should a regulator err who does not know the bailout probability?
  - headline: If a rescue saves the assets, some rescue is better than none
    show: tp-rescue-figure
    say: Move the slider and watch the best bailout probability. The case against bailouts rested on an assumption.
  - headline: What a guarantee does
    show: two-period/economy
    say: Go back over the three features of the second figure, and have students explain each.
  - headline: What a regulator should do
    show: two-period/policy
    say: Next week gives the bank a future, and asks what the guarantee is worth in money.
