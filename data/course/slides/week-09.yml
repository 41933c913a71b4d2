- notation: [capital-requirements]
  symbols:
    $A^I$, $B^I$: Banks' loans and deposits
    $N$, $G$: Banks' net worth as markets believe it to be, and as prices then make it
    $\epsilon$: A bank's own profit or loss
  slides:
  - headline: History does not say how much equity banks need
    show: cap-real
    say: Equity fell for a century, and crises did not rise with it. Too much else changed, so we need a model.
  - headline: Firms owe banks, and banks owe savers
    show: cap-sheets
    say: Entrepreneurs are impatient and own all the equity. Ask how far loans must fall to wipe out the banks.
  - headline: Losses pass from firms to banks to the government
    show: cap-year
    say: Point out that the bond price, which is set late in the year, decides what banks are worth earlier in it.
  - headline: Most of a loan's payoff is its resale value
    points:
    - A firm defaults when its own productivity falls below $\omega^*$. Higher uncertainty $\sigma_\omega$ puts more firms there.
    - A loan that survives is worth its coupon plus $\delta q^m$.
    - So lenders fear the price $q^m$ as much as the defaults $F_\omega$.
    - A prime will mark next year. The superscript I is for banks, and B for the entrepreneurs who own them.
    say: Uncertainty destroys nothing by itself. It only moves firms across the threshold.
  - headline: Insured deposits are limited only by the regulator
    show: cap-bank-constraint cap-transition
    points:
    - The first line is the capital requirement.
    - Net worth depends on the price of loans, which depends on net worth.
    say: The second pair looks like a law of motion, but both sides depend on next year's prices. That loop is the heart of the model.
  - headline: Owners keep a bank only while it is worth keeping
    show: cap-bank-value
    points:
    - Owners may walk away. The government then pays the depositors in full.
    say: In the terms of week 2, the bailout probability is one.
  - headline: Banks fear a bad year, and ignore a very bad one
    show: cap-prop-sdf
    points:
    - Costly equity makes funds precious in a bad year. Failure makes them worthless.
    say: Ask which factor of the formula does which, and which wins when equity is thin.
  - headline: A financial recession is far worse than an ordinary one
    show: cap-macro
    say: Productivity falls equally in both. The only difference is a shock that destroys nothing.
  - headline: The banking crisis is short, and its effects are long
    show: cap-balances
    say: Walk through the four panels. Cheap deposits are the economy's own recapitalisation, paid for by savers.
  - headline: Banks lose as much from prices as from defaults
    show: cap-shocks
    say: Compare the two scenarios with high uncertainty. Their losses from default are alike.
  - headline: Net worth and prices determine each other
    show: cap-implied cap-prop-roots
    say: Draw the curve against the diagonal. Its slope is the strength of the financial accelerator.
  - headline: The same shock can end in a mild crisis or a collapse
    show: cap-roots
    say: Ask whether this is a run. It is not, since every depositor is insured.
  - headline: Remove either cause, and only one outcome is left
    show: cap-causes
    say: Have the class predict each row from the story before you read it.
  - headline: Nothing in the model says which crisis occurs
    show: cap-range
    say: Next week takes the mildest, and checks whether the worst changes the advice.
  - headline: What we learned
    show: capital-requirements/crisis
    say: Ask for a guess at the best capital requirement in this economy, and keep the guesses.
