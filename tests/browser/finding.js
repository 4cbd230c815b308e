// Runs before a page's own scripts, and finds elements for a test in one call.
{
  const compact = (text) =>
    String(text ?? "")
      .replace(/[\s\u200b\u200e\u200f]/g, "")
      .toLowerCase();

  /**
   * The visible elements that may hold `text`, or null. The driver then checks their exact text.
   * `isDisplayed` is Selenium's own function.
   */
  window.findVisible = (selector, text) => {
    const wanted = compact(text);
    const mayHold = (element) =>
      ["textContent", "value", "innerText"].some((key) => compact(element[key]).includes(wanted));
    const found = [];
    for (const element of document.querySelectorAll(selector)) {
      if (mayHold(element) && window.isDisplayed(element)) found.push(element);
      if (found.length && !text) break;
    }
    return found.length ? found : null;
  };
}
