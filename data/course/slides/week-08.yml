- notation: [sovereign]
  slides:
  - headline: A crisis begins in the banks and ends in investment
    show: sov-crisis
    say: Recall last week's two loops. Read the solid lines first, and then ask why the dashed ones are worse.
  - headline: The longer the debt, the deeper the crisis
    show: sov-duration
    say: The debt is perfectly safe at every position of the slider. Find where the effect levels off.
  - headline: With sticky prices, most of the banks' loss is not the shock itself
    show: sov-table-losses
    say: Only the first row is the shock. The others are mostly the economy's reaction to it.
  - headline: A safe bond falls because its only buyers are short of equity
    show: sov-prop-price
    say: A long bond looks at the whole recovery, when spreads are still high.
  - headline: Switch off either cause, and long debt does no harm
    show: sov-table-causes
    say: This is how to test a story about a model. Ask for a prediction before you read each row.
  - headline: A rescue works before any money moves
    show: sov-rescue
    say: Lengthen the delay, and watch the first quarter. Then make the banks repay.
  - headline: Promised support stands in for the spread
    show: sov-prop-support
    say: Both are rewards that keep the banker honest. More of one means less need for the other.
  - headline: Borrowing the money brings the help forward
    show: sov-finance
    say: Households are Ricardian here, so any difference must come from the banks, which have to hold the new bonds.
  - headline: It is the subsidy that helps
    show: sov-table-designs
    say: Compare the loans with the gift. Ask what Bagehot's penalty rate would do in this model, and what the model leaves out.
  - headline: Default risk rises with debt along an assumed curve
    show: sov-curve
    say: The slope of this curve does the harm. A constant haircut would be just a part of the yield.
  - headline: Near the debt limit, news of a rescue lowers bond prices
    show: sov-limits
    say: Raise the debt step by step, and have the class watch for the change of sign.
  - headline: Cut any link of the doom loop, and the benefit returns
    show: sov-table-links
    say: Ask for the policy that matches each cut. There is an outside fund, a backstop for bonds, and a limit on exposure.
  - headline: Distance from the limit comes first, and maturity second
    show: sov-map
    say: The rescue is weakened and never reversed. Default does no other harm in this model, so that may be too hopeful.
  - headline: What we learned
    show: sovereign/default
    say: These banks could not fail. Next week's can.
