from reacton import component, render

from chargemarket.viz.dashboard import app


def test_a_page_that_fails_says_so_and_raises_nothing(monkeypatch):
    @component
    def broken(session):
        raise KeyError("lost")

    def words(widget):
        return (
            widget
            if isinstance(widget, str)
            else "".join(map(words, getattr(widget, "children", ())))
        )

    monkeypatch.setitem(app.PAGES, "Live", broken)
    root, page = render(app._guarded("Live", None), handle_error=False)
    assert words(root) == "This page could not be drawn: KeyError('lost')"
    page.close()
