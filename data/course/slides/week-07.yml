- symbols:
    $y$, $c$, $k$: Output, consumption and physical capital
    $z$, $\rho$, $\varepsilon$: Log productivity, its persistence and its shock
    $\alpha$, $\beta$: Capital share; discount factor
    $\hat x$: Deviations of all the variables from the steady state
    $A$, $B$, $C$, $D$: Derivatives of the equations in the past, the present, the future and the shocks
    $G$, $H$: The policy function's responses to the past and to shocks
  slides:
  - headline: Stocks carry the past forward, and expectations carry the future back
    show: dsge-story
    say: The first half of today is the method, on a model that we can solve by hand. The second half is the economy that needs it.
  - headline: A growth model with a known solution
    show: dsge-technology dsge-growth dsge-exact
    points:
    - Technology, the Euler equation, and the solution, which saves a constant share.
    say: Guess a constant saving rate and verify it. The solvers will not be told the answer.
  - headline: To first order, the policy function solves a quadratic
    show: dsge-linear dsge-quadratic
    points:
    - Guess $\hat x_t=G\hat x_{t-1}+H\varepsilon_t$, and substitute.
    say: A quadratic has several roots. Ask how economics chooses among them.
  - headline: Keep the stable root, and count
    show: dsge-scalar
    points:
    - The roots are $\alpha$ and $1/(\alpha\beta)$. Consumption jumps so that the explosive one gets no weight.
    - There is one stable path when stable roots are as many as inherited variables.
    say: Ask what too many stable roots would mean, and what too few.
  - headline: Straight lines fail after a large loss
    show: dsge-paths
    say: Shrink the loss until the lines agree. Perfect foresight keeps the curvature, at the price of ruling out further surprises.
  - headline: Each method gives something up
    show: dsge-which
    say: In neither does anyone act out of fear. Week 9 needs a method in which they do.
- notation: [sovereign]
  symbols:
    $V_j$: Value of bank $j$ to its banker
    $A^k$, $A^b$: A bank's loans and its government bonds
  slides:
  - headline: As yields rose, most countries' banks held more of their own state's debt
    show: sov-real
    say: The letters now change their meanings. Recall Spain from week 1.
  - headline: Two loops meet in the banks
    show: sov-story
    say: The left loop works with a safe government. The right one needs a government near its limit.
  - headline: Depositors lend only while the banker prefers not to abscond
    show: sov-bank-value sov-incentive
    points:
    - The bank's *franchise value* must be at least what its banker could take.
    say: If assets earn more than deposits cost, something must stop the bank from growing without end.
  - headline: So leverage is limited, and bonds must pay what loans do
    show: sov-leverage
    points:
    - Anything that raises a bank's franchise value lets it lend more today.
    say: Guess that value is linear in net worth, and derive the limit on the board.
  - headline: A loss forces sales, and sales are a further loss
    show: sov-net-worth
    points:
    - Only banks hold capital and bonds, so prices fall when banks must shrink.
    say: Nobody else can hold the assets, so their prices must fall. This is the financial accelerator.
  - headline: Long bonds, and a limit to what taxes can bear
    show: sov-bond-return sov-limit
    points:
    - The government writes off whatever it would owe beyond its *fiscal limit*.
    say: One price describes debt of every vintage. The model smooths the kink, so that risk rises as debt nears the limit.
  - headline: One loss, in four economies
    show: sov-overview
    say: Have the class guess why long debt hurts when it is perfectly safe. Next week explains each line.
  - headline: What we learned
    show: sovereign/model
    say: Ask which of the two loops each of these points belongs to.
