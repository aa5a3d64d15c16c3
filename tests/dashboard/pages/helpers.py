from rdcmccc.dashboard.state.adopting import draft_of_design
from rdcmccc.dashboard.state.jobs import Job


def adopt(app, design):
    """Turn to a project that shows this design."""
    app.projects.start(draft_of_design(design, "Test")).open(design)
    return app.run()


def await_jobs(app):
    """Wait for what the page has started in the background, and show it."""
    for _, value in app.at.session_state["remembered"].values():
        if isinstance(value, Job):
            assert value.wait(90).error is None
    return app.run()


def table(app, column):
    """The page's table that has this column."""
    return next(frame.value for frame in app.at.dataframe if column in frame.value)
