- notation: [deposit-insurance]
  slides:
  - headline: A failure costs the insurer a large share of the bank's assets
    show: dep-real
    say: Ask what should happen to bank failures if insurance were withdrawn in an economy without runs. Record the vote.
  - headline: Who pays whom
    show: dep-story
    say: Two things drive the results. Depositors cannot tell banks apart, and an uninsured deposit recovers nothing.
  - headline: A bank fails when its own return falls below a cut-off
    show: dep-cutoff dep-owners
    points:
    - Owners keep what is left after depositors are paid, or nothing.
    say: Failed banks are those with few assets, so their share of assets is below their share of banks.
  - headline: Uninsured depositors charge for the average bank's risk
    show: dep-euler dep-deposit-rate
    points:
    - The second equation is the first in a steady state.
    - A bank that makes itself safer pays no less.
    say: There is no market discipline here. Compare week 2, where creditors saw each bank's leverage.
  - headline: Limited liability lowers both a benefit and a cost
    show: dep-margins
    say: This table is the whole argument. Cover the last column and let the class fill it in.
  - headline: Risk raises credit with insurance, and lowers it without
    show: dep-overview
    say: Start from full insurance and withdraw it a little at a time. Note how soon the slope changes sign.
  - headline: Three equations close a simpler economy
    show: dep-lending dep-closing
    points:
    - A loan must be worth the equity and deposits that fund it.
    - Credit falls whenever the required return $R^k$ rises.
    say: Leave these on the board. To sign an effect on credit we need only sign the effect on the return.
  - headline: Insurance raises credit, and its absence lowers it
    show: dep-prop-ranking dep-prop-insured dep-prop-uninsured
    say: Prove the ranking on the board from the last slide. Each case takes a line.
  - headline: Dearer deposits bring more default, and so dearer deposits
    show: dep-cobweb
    say: Ask why banks do not pass the whole rise on. Part of each loan is funded by equity, whose cost has not risen.
  - headline: The loop adds much to failures, and little to the fall in credit
    show: dep-table-rounds
    say: Round 1 is the economy with the feedback switched off. Return to the opening vote.
  - headline: At low risk it does not matter who would pay
    show: dep-regimes
    say: Read the top row as the mechanism and the bottom row as its effect.
  - headline: In this economy it is best to insure nearly everything
    show: dep-welfare-figure
    say: The losses are very large. Ask which assumptions the class distrusts, before you show the next two slides.
  - headline: The collapse comes from giving depositors nothing
    show: dep-table-recovery
    say: In an ordinary bankruptcy they would get the assets. The sign survives, and most of the size goes.
  - headline: Much of the loss under insurance is unvalued public spending
    show: dep-table-purchases
    say: This is a cost of the spending policy that the accounts charged to insurance.
  - headline: What we learned
    show: deposit-insurance/long-run
    say: The government has always been able to pay. Next week it may not be.
