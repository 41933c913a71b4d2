- slides:
  - headline: Where one unit of the taxpayers' money goes
    show: syn-incidence
    say: Ask each student to pick a model and defend its bar.
  - headline: Each model gives the other's answer once one assumption is swapped
    show: syn-swap
    say: Moral hazard needs a bank that is free to borrow more.
  - headline: Equity buys safety at very different rates
    show: syn-frontiers
    say: Ask why the slopes differ.
  - headline: A rescue does good when it relieves another distortion
    show: syn-verdicts
    say: Each arrow is one assumption.
