- notation: [too-big-to-fail, market-implied/Balance]
  symbols:
    $V$: Market value of assets, which nobody observes
    $\varepsilon$: Error
    $\eta$: How fast the price of default falls as assets rise, for a bond
    $\ell$: Loss given default, before it is known whether a rescue comes
    $k$, $\sigma$: Payout rate and volatility of assets
    $\mathit{DD}$: Distance to default, in standard deviations
    $Q$: Probability of default
    $g$: A group of banks
  slides:
  - headline: Run the valuation model backwards
    show: bal-story
    say: In week 3 assets gave prices. An outsider sees prices, and wants the assets.
  - headline: Three conditions for three unknowns
    show: bal-conditions
    points:
    - Shareholders choose the boundary, the bonds sell at par, and equity has its market value.
    - The unknowns are the assets $V$, the boundary $V^*$ and the operating cost $\phi$.
    say: Ask why a wrong bailout probability might not show up as a bad fit.
  - headline: A spread leaves a trade-off, and the share price settles it
    show: bal-variables bal-bonds
    points:
    - One spread fits a near default with a small loss, or a remote one with a large loss.
    - Only one of these gives the observed value of equity.
    say: Sketch the trade-off on the board. Point out that the bailout probability has not appeared.
  - headline: Any bailout probability below a bound fits the prices
    show: bal-equivalence
    say: The bailout probability was in none of the equations that we solved. It only divides the loss afterwards.
  - headline: One set of prices, many banks
    show: bal-invisible
    say: Move the slider and ask what outside fact would tell these banks apart. The recovery in an actual liquidation would.
  - headline: Asset volatility is estimated in a circle
    show: bal-circular
    points:
    - Guess $\sigma$, infer the assets, measure their volatility, and repeat.
    - Prices nearly fix $\mathit{DD}$, so a guess that is too high comes back too high.
    say: Ask what a fixed point needs if it is to attract. The map must shrink errors.
  - headline: The obvious iteration is repelled by the truth
    show: bal-cobweb
    say: The stable iteration measures the worth of the assets inside the bank, which prices pin down.
  - headline: On real banks the two iterations tell different stories
    show: bal-real-banks
    say: They agree on the distance to default. They disagree on whether banks became safer.
  - headline: Compare banks with firms that no one will rescue
    show: bal-regression bal-identification
    points:
    - Choose the earlier bailout probability so that banks show no unexplained shift.
    say: This is a difference in differences. The identifying assumption is the second equation, so read it aloud in words.
  - headline: The bailout probability is a remainder
    show: bal-logic
    say: List on the board other things that may have raised banks' spreads alone.
  - headline: The estimate is where the shift crosses zero
    show: bal-crossing
    say: Change the assumed later probability. The data give a schedule, and never a level.
  - headline: Our data neither confirm nor refute the decline
    show: bal-schedule
    say: Take the panels in turn. Bring out the numbers that students guessed in week 1.
  - headline: The placebo fails because spreads rose before Lehman
    show: bal-gap
    say: Did creditors lose faith a year early, or did the regression mismeasure risk?
  - headline: Some designs pass the placebo, and they disagree
    show: bal-designs
    say: Most of these were tried after the placebo failed. Ask how that should change our confidence.
  - headline: Each route needs an assumption that prices cannot test
    show: bal-routes
    say: Ask which assumption the class would rather defend.
  - headline: What we learned
    show: market-implied/bailout-probability
    say: So far the bank has stood alone. From next week it lives in an economy.
