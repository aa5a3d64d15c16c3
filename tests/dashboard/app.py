"""The dashboard without a browser."""

from streamlit.testing.v1 import AppTest

from rdcmccc.samples import asset

SITES_CSV = """id,name,lat,lon,owner,pmu
a,Alder,33.40,-112.00,North,no
b,Birch,33.50,-112.00,North,yes
c,Cedar,33.50,-111.90,North,yes
d,Dogwood,33.40,-111.90,South,no
e,Elm,33.30,-111.80,South,no
"""
LINKS_CSV = "from,to\na,b\nb,c\nc,d\nd,a\nd,e\n"  # a ring, with Elm on a spur


class App:
    """Finds widgets by their labels, and fails as soon as a page raises."""

    def __init__(self, browser_of=None):
        """A tab in a new browser, or in that of another App."""
        self.at = AppTest.from_file(str(asset("app.py")), default_timeout=90)
        if browser_of is not None:
            self.at.session_state["browser_key"] = browser_of.at.session_state["browser_key"]
        self.run()

    @property
    def projects(self):
        return self.at.session_state["projects"]

    @property
    def work(self):
        return self.projects.current.work

    @property
    def problem(self):
        return self.work.draft.problem()

    @property
    def text(self):
        """The page's messages, as the user reads them."""
        kinds = ("markdown", "caption", "info", "success", "warning", "error")
        markdown = "\n".join(element.value for kind in kinds for element in getattr(self.at, kind))
        return markdown.replace("**", "").replace("\\", "").replace("\u2060", "")

    def run(self):
        self._sent = self.at._tree.get_widget_states()
        self.at.run()
        assert not self.at.exception
        return self

    def lag(self):
        """Send the last inputs again, as a browser does with any request until it has drawn the answer."""
        self.at._run(self._sent)
        assert not self.at.exception
        return self

    def go(self, page):
        self.at.switch_page(f"pages/{page}.py")
        return self.run()

    def widgets(self):
        kinds = "selectbox multiselect text_input text_area number_input radio checkbox toggle button file_uploader"
        return [widget for kind in kinds.split() for widget in getattr(self.at, kind)]

    def widget(self, label):
        found = {widget.label.replace("\\", ""): widget for widget in self.widgets()}
        return found.get(label) or next(widget for name, widget in found.items() if name.startswith(label))

    def set(self, label, value):
        self.widget(label).set_value(value)
        return self.run()

    def type(self, label, text):
        """Enter what a select box does not list."""
        box = self.widget(label)
        box.options.append(text)
        return self.set(label, text)

    def press(self, label):
        self.widget(label).click()
        self.run()
        if self.work.solve is not None:
            self.work.solve.wait(90)
            self.run()
        return self

    def upload(self, label, name, content):
        return self.set(label, (name, content.encode() if isinstance(content, str) else content, "text/plain"))

    def open_sites(self, content=SITES_CSV, name="own.csv"):
        return self.upload("Open your sites", name, content)

    def solve(self, method="sweep"):
        return self.set("Method", method).press("Solve").work.design
