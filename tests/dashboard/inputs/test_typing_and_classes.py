from rdcmccc.model.needs import Need


def test_a_refused_delta_stays_in_its_box_and_holds_the_solve_back(own):
    own.widget("Delay bound").set_value("1,000")
    own.press("Solve").press("Solve")
    assert (own.work.design, own.widget("Delay bound").value) == (None, "1,000")
    assert "can be read two ways" in own.text
    own.set("Method", "sweep").widget("Delay bound").set_value("1000")
    assert own.press("Solve").work.design.problem.delta == 1000


def test_a_class_is_filled_from_a_column_and_another_from_a_file(own):
    def in_panel(step, *args):
        own.at.session_state["class_panel"] = True
        step(*args)

    assert not own.at.sidebar.dataframe
    in_panel(own.run)
    in_panel(own.press, "Add a class")
    for entry in (("Its R", "2"), ("Its delta", "31 mi"), ("Sort by a column", "owner"), ("In it where", ["South"])):
        in_panel(own.set, *entry)
    in_panel(own.press, "Give 2 more sites a PMU")
    in_panel(own.upload, "Or open a table of needs", "needs.csv", "site,R,class\nBirch,0,Records\n")
    south = Need(2, delta_km=31 * 1.609344, name="Class 1")
    assert (dict(own.problem.needs), own.problem.length_unit) == (
        {"b": Need(0, name="Records"), "d": south, "e": south},
        "mi",
    )
    assert own.at.sidebar.dataframe[0].value["PMUs"].tolist() == [2, 1, 1]
