- notation: [market-implied/Options]
  symbols:
    $\mathit{LGD}$: Loss given default
    $s$: Credit spread
    $m$: Number of strikes in the window
    $v$: Coefficient of variation of price over strike
    $R^2$: Share of the sum of squared prices that the line explains
    $\alpha$: Response of the interbank spread to news about bailouts
    $\beta$: Slope of the log spread on the log loss
    $\varepsilon$: Error
    $y$, $q$: Measured log loss and log default probability, net of fixed effects
  slides:
  - headline: Puts pay in a rescue, and insurance on bonds does not
    show: opt-story
    say: One spread mixes two probabilities. A second price with a different payoff can separate them.
  - headline: Assume that a share reaches low prices only by defaulting
    show: opt-assumption opt-linear
    say: Draw the corridor on the board. The price of a put inside it is a line through the origin.
  - headline: The slope gives a probability, once we undo the discounting
    show: opt-claim opt-fit
    points:
    - Add strikes from the lowest up, for as long as the fit stays good.
    say: Ask what could go wrong before you show any data.
  - headline: Real put prices are not proportional to strikes
    show: opt-real
    say: The estimates are of a plausible size. But the curve on the left should be flat, and Apple should not look like a bank.
  - headline: Without a corridor, the estimate is too high
    show: opt-explore
    say: Lower the floor, and then raise the lowest strike. The truth never changes.
  - headline: The slope is an upper bound, and a good fit proves little
    show: opt-lenient
    points:
    - Put prices are convex in the strike, so price over strike never falls. The lowest strike gives the best bound.
    say: Have the class work out how much variation a threshold of 0.98 allows.
  - headline: Test an estimator where the truth is known
    show: opt-answer
    say: One of these shares cannot default at all. Ask what the estimator says of it.
  - headline: A spread over a default probability is a loss
    show: opt-lgd opt-ratio
    points:
    - Prices reveal the product, and never its two factors.
    say: Ask which law of week 1 could have changed the loss in a liquidation.
  - headline: On synthetic banks the ratio finds the fall in support
    show: opt-losses-answer
    say: Say plainly that this tests the method, and is no evidence about real banks.
  - headline: Adjusting for liquidity can mistake news for noise
    show: opt-alarm
    say: The interbank spread is itself a price of bank risk. Move the slider to zero and back, and watch the adjusted loss.
  - headline: Regressing the spread on the loss shows an identity
    show: opt-a1 opt-identity
    say: The regressor was made from the dependent variable. Let students find the proof, which is one line.
  - headline: Very different worlds give the same slope
    show: opt-worlds
    say: Compare the last two rows. Losses matter in one and not in the other.
  - headline: Options also give the variance of a share, with no model
    show: opt-svix
    points:
    - Less hope of rescue should raise spreads and lower this variance. Tighter regulation should lower both.
    say: A strip of puts and calls pays the squared return. The hope is that this second price separates regulation from beliefs.
  - headline: A higher correlation with spreads has several explanations
    show: opt-regulation-answer
    say: Ask why a fall in the bailout probability that is common to all banks leaves no trace. The date effects remove it.
  - headline: What we learned
    show: market-implied/losses
    say: Next week tries again without options, from balance sheets.
