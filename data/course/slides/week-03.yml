- notation: [too-big-to-fail]
  symbols:
    $Z$: Standard Brownian motion
    $\tau$: Date of default
    $\mu$: Drift of log assets
    $\theta$: A discount rate
    $\Delta$: Effect of the guarantee
  slides:
  - headline: Markets price the failure of large banks every day
    show: tbtf-real
    say: Then set the puzzle. A bailout wipes out shareholders, so why should its prospect raise the share price?
  - headline: At default a bank is rescued or liquidated
    show: tbtf-story
    say: Stress that shareholders choose when to stop, and get nothing in either event.
  - headline: Assets move at random, and debt is rolled over
    show: tbtf-assets
    points:
    - The bank owes insured deposits $D$ and bonds $P$, and replaces the bonds as they mature.
    - Shareholders give up when assets fall to $V^*$. A rescue follows with probability $\pi$.
    say: All probabilities today are risk-neutral. Ask why the drift is the safe rate less the payout.
  - headline: One price values everything
    show: tbtf-passage
    say: Do the martingale proof on the board. Then ask for the value of a flow that stops at default.
  - headline: At default, bondholders expect a mixture of rescue and recovery
    show: tbtf-riskless tbtf-recovery
    points:
    - Maturity acts as extra discounting.
    - The guarantee reaches shareholders only through $\bar R$.
    say: Derive the riskless value on the board, from a principal that decays at a constant rate.
  - headline: A bond is a riskless bond until default
    show: tbtf-bond tbtf-recapitalisation
    points:
    - A rescue adds assets until the bonds are worth $B$. The likelier the next rescue, the less it must add.
    say: Ask what happens to the injection as a rescue becomes certain. Expectations do the government's work.
  - headline: Shareholders gain or lose each time a bond is replaced
    show: tbtf-dividend tbtf-stopping
    points:
    - Bonds are repaid at par and replaced at the market price.
    - Shareholders choose when to stop paying the difference.
    say: The last term of the cash flow answers the puzzle. Shareholders are the sellers of tomorrow's bonds.
  - headline: Smooth pasting fixes the boundary
    show: tbtf-pasting
    points:
    - At the boundary, equity meets zero with zero slope.
    - A likelier rescue raises $\bar R$, unless a liquidation would pay as much.
    - Since $\eta>\gamma$, the boundary falls. Default comes later, and equity is worth more.
    say: Have the class sign the effect of a larger value at default from the first equation.
  - headline: A guarantee lifts the bonds most where the bank is weakest
    show: tbtf-answer
    say: Before you move the slider, ask which way the dots will go.
  - headline: Shareholders cannot promise to hold on
    show: tbtf-commitment
    say: Maximising equity over the boundary solves the wrong problem. Find the region where the promise would be broken.
  - headline: Most of the gain goes to shareholders
    show: tbtf-incidence
    say: Compare last week, when competition passed the gain to the asset's sellers. Week 12 reconciles the two.
  - headline: The cost is the loss on one rescue times the number of rescues
    show: tbtf-net-cost
    points:
    - The government injects assets, and receives equity that is worth less.
    - The fraction is the discounted number of rescues.
    say: A rescued bank is left close to default, so the denominator matters.
  - headline: The weaker the bank, the more of its share price is subsidy
    show: tbtf-subsidy-drivers
    say: Ask why a bank with very long debt collects little.
  - headline: The spread is again a product
    show: tbtf-product
    say: It is tempting to read this as proportionality. The next slide shows why that fails for one bank.
  - headline: All three factors move with the guarantee
    show: tbtf-spreads
    say: The nearly straight lines on the right are the regression of week 5.
  - headline: What we learned
    show: too-big-to-fail/subsidy
    say: Ask a student to resolve the opening puzzle in two sentences.
