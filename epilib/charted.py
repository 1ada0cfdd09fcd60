"""Results that a notebook shows as their picture."""


class Charted:
    """For a result with a `plot(ax)` method. Its repr describes the picture in words."""

    def _ipython_display_(self) -> None:
        from .charts import show_chart  # only now, so that analyses load no plotting

        show_chart(self, repr(self))
