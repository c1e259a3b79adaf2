"""All that a move may ask about the rules. A new rule adds a line to each function here that it bears on.

- `permissions`: may this leg be cut, may this segment be reversed, and what must move with the removed stops?
- `tasks`: which stops are put back or left out as one?
- `insertion`: what does an insertion cost?
- `placing`: what do times and a vehicle's own roads add for one place?
- `estimates`: what would a trade or an exchange of tails cost, roughly?
- `routes`: what a route costs, kept up to date as it changes.
- `standing`: how the whole plan stands, and how the penalty weights follow that.
"""
