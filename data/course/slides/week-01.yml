- slides:
  - headline: Ask three things of every rescue
    points:
    - A *bailout* is public money or credit that spares a bank's investors a loss.
    - Who was paid?
    - Who lost?
    - What did it cost, and by which measure?
    say: Take a vote before you start. Who gains most from a bailout, shareholders, managers or creditors? Come back to the vote at the end.
  - headline: Losses fall in a set order, unless depositors run first
    points:
    - Shareholders lose first, then junior bondholders, then senior bondholders and depositors.
    - Depositors can leave today, while loans cannot be called in. That is a *run*.
    - A *lender of last resort* cures a shortage of cash. *Deposit insurance* removes the reason to run.
    - A creditor who is sure to be paid does not charge for risk. That is *moral hazard*.
    say: Draw a balance sheet on the board and shrink its assets. Every institution that follows tries to keep the protection and limit the hazard.
  - headline: Small banks were closed, and most of the largest were helped
    show: hist-size
    say: Ask how many independent decisions lie behind the assisted banks. The caption has the answer, and it is a warning about counting.
  - headline: Failures come in waves
    show: hist-years
    say: Compare the number of failures with their cost. The last wave has very few banks and a large bill.
  - headline: The 1980s left two answers
    points:
    - Continental Illinois showed that the legal limit on insurance need not be the real one.
    - The thrifts showed that insurance is dear even when institutions are small.
    - One answer makes failure rarer, by a *capital requirement*.
    - The other ties the rescuer's hands, by a least-cost test with an exception for systemic risk.
    say: Ask students to remember the exception. It returns in 2023.
  - headline: In 2008 no two cases were alike
    points:
    - Bear Stearns was sold with the Federal Reserve's help.
    - The Treasury stood behind Fannie Mae and Freddie Mac. Days later, no one stood behind Lehman.
    - AIG's counterparties were paid. Washington Mutual's bondholders were not protected.
    - Then the help became general, with public capital and guarantees of new debt.
    say: Go through the cases in order. After each, ask what a bondholder of the next bank should now believe.
  - headline: Banks became dearer to insure than other firms, and stayed so
    show: hist-spreads
    say: Ask for two explanations. A rescue may be less likely, or more likely to be needed. Weeks 4 and 5 try to tell them apart.
  - headline: In Europe the rescuer was at risk too
    points:
    - Ireland guaranteed its banks' debts, and senior bondholders were paid.
    - Iceland protected domestic deposits, and let other creditors take losses.
    - Spain borrowed to recapitalise banks that held its own bonds. That is the *doom loop*.
    - In Cyprus the losses reached uninsured depositors.
    say: Ireland and Iceland invite a comparison. Ask what else differed between them before anyone draws a moral.
  - headline: A rescue has four price tags
    points:
    - The *commitment* is the most that the state has promised.
    - The *outlay* is the cash that it pays.
    - The *net cost* is the outlay less what comes back.
    - The *subsidy* is what the help was worth on the day it was given.
    say: Ask which of the four changes a bank's behaviour, and which is known last.
  - headline: The published numbers for one rescue lie far apart
    show: hist-tags
    say: The subsidy is missing from the figure, because no budget records it. A rescue that made a profit can still have been a gift.
  - headline: Lost output dwarfs the government's bill
    show: hist-crises
    say: Have one half of the room argue for rescues from this figure, and the other half against.
  - headline: The reforms sought more equity, and a way to fail
    points:
    - Basel III raised capital requirements, and added buffers and a leverage ratio.
    - In *resolution* an authority shares out a bank's losses and keeps its business going.
    - In a *bail-in* debts are written down or turned into shares.
    - Banco Popular was resolved in 2017 with no public capital.
    say: The choice in 2008 was between Lehman's bankruptcy and Citigroup's rescue. These reforms try to add a third.
  - headline: In 2023 protection was again extended once trouble began
    points:
    - At Silicon Valley Bank shareholders and unsecured creditors lost, but every depositor was protected.
    - Credit Suisse was sold with public guarantees, and its most junior bonds were cancelled.
    - Refusing a rescue can be best to announce and not best to carry out. That is the problem of *time consistency*.
    - So a lender faces a *bailout probability*, which is the subject of this course.
    say: Ask each student for a number, the chance that a giant bank's senior bonds would be protected today. Keep the answers for week 5.
  - headline: Our models leave out runs
    points:
    - Banks fail because their assets lose value, never because depositors panic.
    - There is no contagion, no foreign creditor and no lightly regulated rival.
    - There are no voters or courts.
    say: Preventing runs may be the chief benefit of a guarantee. Every later verdict against guarantees is about an economy without them.
  - headline: What we learned
    show: history/episodes
    say: Return to the opening vote, with the chapter's table of episodes to hand.
  - headline: Where the course is going
    show: syn-parts
    say: Present these as claims to be tested. Each is derived in a later week, and week 12 asks which survive a change of model.
