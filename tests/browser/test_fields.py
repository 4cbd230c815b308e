"""Every field for a day or a time takes what people type, and never something else."""

from selenium.webdriver import Keys

from model.workspace.catalog import open_city
from tests.browser.events_page import EventsPage
from tests.browser.map_page import wait_for_time
from tests.browser.test_events import source, wait_for_crowd  # noqa: F401

TIMES = {
    "19:30": [
        *("19:30", "1930", "19.30", "19,30", "19 30", "19h30", "19 h 30", "19:30:00", "1930h"),
        *("7:30pm", "7.30 P.M.", "730p", "07:30\u202fPM", "19:30 Uhr", " 19:30\n"),
        *("１９：３０", "19時30分", "오후 7시 30분"),
    ],
    "19:00": ["19", "19h", "7 PM", "7pm", "19시"],
    "09:30": ["930", "0930", "9:30", "9.30am"],
    "00:00": ["0", "00:00", "12am", "midnight"],
    "12:00": ["12", "12 pm", "noon"],
    "24:00": ["24:00", "24", "2400"],
    "There is no such time.": ["25:00", "19:60", "24:01", "193", "19:30:61"],
    "Type a time, such as 19:30.": [
        *("19:3", "19.5", "19:", "19:30 am", "0 pm", "-1", "soon", "constructor"),
        *("19:30-21:00", "19:30+02:00"),
    ],
}
PERIOD = {"first": "2015-03-30", "last": "2015-05-10", "empty": ["2015-04-28"]}
DAYS = {
    "2015-04-19": [
        *("2015-04-19", "2015/4/19", "19/4/2015", "4/19/2015", "19.4.15", "15-04-19", "19/4"),
        *("19 Apr", "Apr 19", "April 19, 2015", "Sun 19 Apr 2015", "Sunday, 19th of April"),
        *("20150419", "19042015", "150419", "19-Apr-15", "19apr2015", "19 aprile", "19"),
        *("２０１５年４月１９日", "2015년 4월 19일 (일)", "2015. 4. 19."),
    ],
    "2015-04-06": ["6/4", "4/6", "04/06/2015"],
    "2015-05-04": ["Mon 4/5", "4 May", "2015-05-04"],
    "Which day? 2015-04-05 2015-05-04": ["4/5", "5/4/2015", "04.05.15"],
    "19 Apr 2015 is a Sunday. 2015-04-19": ["Sat 19 Apr"],
    "There is no data on 28 Apr 2015.": ["28 Apr"],
    "The data runs from 30 Mar 2015 to 10 May 2015.": ["19 Apr 2016", "1 June", "19.4.14"],
    "Type a day, such as 30 Mar 2015.": [
        *("31/4/2015", "2015-13-40", "April", "April 2015", "19 Apr 201", "19:04", "19 Ap"),
    ],
}
READ = """const [reader, texts, period] = arguments;
return texts.map((text) => citytide.times[reader](text, period))
    .map(({ value, fault, choices = [] }) => value ?? [fault, ...choices].join(" "));"""


def check_readers(page):
    for reader, cases in (("readTime", TIMES), ("readDay", DAYS)):
        expected = {text: result for result, texts in cases.items() for text in texts}
        results = page.run(READ, reader, list(expected), PERIOD)
        assert dict(zip(expected, results, strict=True)) == expected
    two_years = PERIOD | {"last": "2016-05-10"}
    assert page.run(READ, "readDay", ["19 Apr", "19"], two_years) == [
        "Which day? 2015-04-19 2016-04-19",
        "Add the month and the year.",
    ]


def test_the_times_of_an_event_are_typed(dashboard, source):  # noqa: F811
    page = EventsPage(dashboard.serve(source), open_city(source)).open()
    check_readers(page)

    def times():
        return " ".join(map(page.draft().get, ("day", "start", "end", "endDay")))

    page.click("#events-start")
    page.press("19:3")
    assert times() == "2015-04-18 18:00 20:00 0"
    page.press("0")
    assert times() == "2015-04-18 19:30 20:00 0"
    page.type("start", "7:15")
    page.shown(".field-message", "Enter for 07:15")
    assert times() == "2015-04-18 19:30 20:00 0"
    page.press(" pm", Keys.TAB)
    page.shown("#events-start", "19:15")

    page.type("end", "25:00" + Keys.TAB)
    page.click("#events-save")
    page.shown("#events-end-message", "There is no such time.")
    page.shown("#events-end", "25:00")
    assert not page.text_of("#events-save-note")
    page.press(Keys.ESCAPE)
    page.shown("#events-end", "20:00")

    page.type("day", "Thu 23 April 2015, 11pm" + Keys.ENTER)
    assert times() == "2015-04-23 23:00 20:00 0"
    page.type("end", "2" + Keys.ENTER)
    assert times() == "2015-04-23 23:00 02:00 1"
    page.type("start", "1" + Keys.ENTER)
    assert times() == "2015-04-23 01:00 02:00 0"

    page.type("day", "9/4" + Keys.ENTER)
    page.shown("#events-day", "Thu 9 Apr 2015")
    page.press(Keys.HOME, Keys.RIGHT * 4, Keys.DELETE, "18", Keys.ENTER)
    page.type("start", "18h" + Keys.ENTER)
    page.type("end", "24:00")
    assert times() == "2015-04-18 18:00 24:00 0"
    wait_for_crowd(page, 5000)

    page.click("nav a", "Map")
    page.built("#main-map[data-painted]")
    page.read("citytide.mapPage.seek(12)")
    page.type_into("#map-day", "8" + Keys.ENTER)
    page.click("#map-day-message button", "Fri 8 May 2015")
    wait_for_time(page, "2015-05-08T12:00")

    page.read("citytide.mapPage.actions.film()")
    page.type_into("#film-from-day", "2015-04-23T22:00" + Keys.ENTER)
    page.type_into("#film-to-time", "1am")
    page.shown("#film-from-time", "22:00")
    page.shown("#film-to-day", "Fri 24 Apr 2015")
