- notation: [capital-requirements]
  slides:
  - headline: A little more equity removes nearly all failures
    show: pol-frontier
    say: Bankers say that equity is dear, and their critics that it is nearly free. Each can find support in this figure.
  - headline: Equity is dear because its owners are impatient
    show: pol-loan-return
    points:
    - A loan must earn an average of the owners' rate of time preference and the subsidised deposit rate.
    - The subscript B marks the entrepreneurs who own the banks.
    say: Ask what must be true for Modigliani and Miller to hold here.
  - headline: Safe banks do not prevent the slump
    show: pol-slider
    say: Raise the requirement until no bank fails, and look at investment. Firms still default.
  - headline: A requirement that gives way postpones failures
    show: pol-cyclical
    say: This is the idea of the countercyclical buffer. Look beyond the first year.
  - headline: Welfare adds up what each household would pay
    show: pol-measure pol-split
    points:
    - B marks entrepreneurs, and S savers, who are the more patient.
    - So a pure transfer from savers to entrepreneurs counts as a loss.
    say: A patient household puts a higher price on the same yearly flow. Ask whether a government should.
  - headline: The same change is a gain in goods and a loss in welfare
    show: pol-prices
    say: Move the slider, and compare the two sums. Ask which a government should use.
  - headline: Loose requirements waste, and tight ones redistribute
    show: pol-distribution
    say: Bring out last week's guesses at the best requirement.
  - headline: A tightening makes entrepreneurs save, and savers spend
    show: pol-path
    say: Someone must put up the new equity. The news also lowers the price of loans, on the day that banks are told to have more of it.
  - headline: The transition changes who gains more than it changes the total
    show: pol-reform
    say: Entrepreneurs pay for most of their long-run gain by saving on the way.
  - headline: What we learned about raising equity
    show: capital-requirements/transitions
    say: The other reform of week 1 was debt that can bear a loss. For that we return to the bank of week 3.
- notation: [too-big-to-fail]
  symbols:
    $V$: Assets at default
    $\bar R_S$, $\bar R_J$: Values of senior and junior bonds at default
    $R_S$, $R_J$: What a liquidation pays them
    $\hat V_b$: Assets after a bailout
  slides:
  - headline: Bail-in is a third way to fail
    show: tbtf-waterfall-figure
    say: Warn that the letters go back to their meanings of week 3. Recall Banco Popular.
  - headline: Each class of bond is priced by its value at default
    show: tbtf-senior tbtf-junior
    points:
    - Shareholders sell both classes, and care only about the sum.
    say: Go through the three events for each class. Ask which of them raises the sum.
  - headline: Whether bail-in helps creditors depends on what it replaces
    show: tbtf-regimes
    say: Ask which panel describes the reforms after 2008.
  - headline: Two spreads are thin evidence on two probabilities
    show: tbtf-identification
    say: The curves cross once, but at a shallow angle.
  - headline: What we learned about bail-in
    show: too-big-to-fail/bail-in
    say: End with a debate. Would the class rather require five more points of equity, or of junior bonds?
