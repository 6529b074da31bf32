"""From an optimum under the Sun alone to one under the planets, by multiple shooting in Cartesian states."""
