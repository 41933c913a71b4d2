- notation: [bailout-beliefs]
  symbols:
    $\ell$: Bondholders' loss if there is no rescue
    $\mathit{CDS}$: Spread on banks' bonds
    $r_f$: Safe rate
  slides:
  - headline: After 2008 banks held more equity, and paid more to borrow
    show: bel-real
    say: Weeks 4 and 5 held the bank's behaviour fixed. Today beliefs, leverage and prices move together.
  - headline: Each bank lends on one island
    show: bel-islands
    say: Islands let some banks fail while others survive. A prime will mark next year.
  - headline: A guarantee weakens market discipline by one factor
    show: bel-bonds bel-marginal-bond
    points:
    - One more bond deepens each failure, and tips more banks into one.
    - Creditors charge only for the share $1-\pi'$ of that.
    say: The bank knows that it moves the price of its bonds. Match the terms with the marginal value of leverage in week 2.
  - headline: Under a strong guarantee, a bank would rather be at an extreme
    show: bel-objective-figure
    say: These are the two peaks of week 2 again. Find the smallest cost of standing out that keeps banks alike.
  - headline: A disaster raises both prices, and a guarantee moves them apart
    show: bel-beliefs-table
    say: Compare the spread with the default probability. This contrast will let us read beliefs from prices.
  - headline: Doubt has a direct effect and an indirect one
    show: bel-effects
    points:
    - This is the effect of a likelier rescue on the discount on a bond.
    say: Creditors charge more for the same risk, and banks then take less. Ask which effect should win.
  - headline: Banks undo part of a passing doubt
    show: bel-response
    say: Leverage rises at first, because part of the price of loans was the guarantee.
  - headline: They more than undo a permanent one
    show: bel-permanent
    say: So a spread that has come back down need not mean that beliefs have recovered.
  - headline: Beliefs can account for much of the spread after 2008
    show: bel-parts
    say: The history is assumed. Change the belief with the slider, and see how much rests on it.
  - headline: The ratio of the two prices reveals beliefs
    show: bel-ratio
    points:
    - The last factor hardly moves, so a bad year raises both prices in proportion.
    - A weaker guarantee raises the spread alone.
    say: This is the ratio of week 4. It works because the last factor hardly moves.
  - headline: Fundamentals move along a ray, and beliefs between rays
    show: bel-identification
    say: With noisy prices and a hidden state, we need a filter to say which ray we are on.
- symbols:
    $x$, $u$, $y$: The hidden state, its last value, and the observation
    $f$, $g$: Densities of the state's move and of the observation
    $\hat p$, $p$: Densities of the state before and after the observation
    $\ell$: Density of the observation, given the past
  slides:
  - headline: A filter predicts, and then updates
    show: pf-predict pf-update
    points:
    - The first step lets time pass. The second is Bayes' rule.
    say: The letters are local to this slide. The integral has no formula in a model of default.
  - headline: Particles stand in for the density
    show: pf-story
    say: Move, weigh and resample. We need only be able to simulate the model.
  - headline: Precise data waste particles
    show: pf-waste
    say: Ask why better data should hurt, and then raise the error.
  - headline: In a synthetic crisis the filter finds the beliefs
    show: bel-beliefs
    say: The model that made these data also reads them, so this is the best case.
  - headline: Measure the share due to beliefs from the belief before the crisis
    show: bel-placebo
    say: In the placebo beliefs never change. One benchmark finds a large bailout component all the same.
  - headline: What we learned
    show: bailout-beliefs/crisis
    say: Next week puts the same questions to all the models.
