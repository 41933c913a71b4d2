- notation: [synthesis]
  symbols:
    $\Delta$: Effect of a policy
    $\tau$, $r$, $m$: Date of default; interest rate; rate at which bonds mature
  slides:
  - headline: Six models, and the same questions for each
    show: syn-six
    say: Give each group of students one model. It must predict that model's answer before each result is shown.
  - headline: None of these banks is a portrait of a real one
    show: syn-real
    say: So we compare signs and shares, and put little weight on sizes.
  - headline: What taxpayers lose, someone gains or it is wasted
    show: syn-prop-incidence
    say: This is only bookkeeping. It shows which assumption a model must break to give the subsidy to creditors or shareholders.
  - headline: A weak guarantee goes to borrowers, and a strong one can be wasted
    show: syn-incidence
    say: Raise the bailout probability, and ask each group to explain its bar.
  - headline: The longer the debt, the more of the gain old creditors keep
    show: syn-maturity
    say: Weeks 2 and 3 did not disagree. One described the years that follow, and the other the day of the news.
  - headline: The models split on whether a guarantee makes banks fail
    show: syn-failures
    say: Ask what the two on each side have in common, before you go on.
  - headline: Swap one assumption, and each gives the other's answer
    show: syn-swap
    say: Moral hazard needs a bank that can take more risk. The last panel shows that debt is not the only way to take it.
  - headline: Equity costs borrowers little, and buys safety at very different rates
    show: syn-frontiers
    say: The public argument is about the right panel. The models differ far more in the left one.
  - headline: The best ratio is forgiving of errors in the costs
    show: syn-prop-thumb
    say: To be wrong about the cost of equity by a factor of two moves the answer by one halving distance.
  - headline: At one cost of equity, the models still disagree
    show: syn-best
    say: The risk of banks' assets and the cost of their failure decide it, and every model takes those as given.
  - headline: Judge a rescue by its social return
    show: syn-return
    points:
    - Households pay the taxes and own the banks, so the public money is not itself a loss.
    - A positive return always points to another distortion.
    say: Recall the four price tags of week 1. None of them is this number.
  - headline: Each verdict turns on one assumption
    show: syn-verdicts
    say: Have each group defend its dot against its arrow. It is no use counting the models' votes.
  - headline: The rescue that looks most prudent is the one that backfires
    show: syn-gift
    say: A rescue distorts because it is a subsidy, and this one helps only because it is a subsidy too.
  - headline: What we learned
    show: synthesis/rescues
    say: End where week 1 ended. None of the models has a run, so ask which conclusion a run would most likely overturn.
