// Order Sphinx's results by how much each page says of the query, and quote its best
// passage. bookProse is written by _ext/search.py. Only the search page loads this.
(() => {
  const TOPIC = 100; // more than any page can score by its words alone
  const QUOTE = 240; // characters
  const stemmer = new Stemmer();
  const known = new Map();

  function stems(text) {
    const words = text.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? [];
    for (const word of words) {
      if (!known.has(word)) known.set(word, stemmer.stemWord(word));
    }
    return words.filter((word) => !stopwords.includes(word)).map((word) => known.get(word));
  }

  // A passage counts by the square of its share of the words, and more for the phrase.
  function weigh(text, wanted) {
    const found = stems(text);
    const share = wanted.filter((stem) => found.includes(stem)).length / wanted.length;
    return (share || 0) ** 2 + 2 * ` ${found.join(" ")} `.includes(` ${wanted.join(" ")} `);
  }

  function quote(text, wanted) {
    const words = text.split(" ");
    const first = words.findIndex((word) => stems(word).some((stem) => wanted.includes(stem)));
    const start = text.length > QUOTE ? Math.max(first - 12, 0) : 0;
    const rest = (start ? "… " : "") + words.slice(start).join(" ");
    return rest.length > QUOTE ? `${rest.slice(0, rest.lastIndexOf(" ", QUOTE))} …` : rest;
  }

  function judge([page, title, anchor, kind, score], wanted) {
    if (kind) return { page, title, anchor, kind, score: score + TOPIC / 2, text: kind }; // a name in optk
    const { title: heading, topics, passages } = bookProse[page];
    const weighed = passages.map(([id, text]) => ({ id: `#${id}`, text, weight: weigh(text, wanted) }));
    const total = weighed.reduce((sum, { weight }) => sum + weight, 0);
    const within = weighed.filter(({ id }) => id === anchor);
    const best = (within.length ? within : weighed).reduce(
      (a, b) => (b.weight > a.weight ? b : a),
      { id: "", text: "", weight: -1 },
    );
    const asked = topics.some((topic) => stems(topic).every((stem) => wanted.includes(stem)));
    const named = stems(heading).join(" ") === wanted.join(" "); // the page's own title
    return {
      page,
      title,
      anchor: named ? "" : anchor || (best.weight > 0 ? best.id : ""),
      score: score / 2 + 5 * Math.log1p(total) + TOPIC * (asked + 2 * named),
      text: quote(best.text, wanted),
    };
  }

  function show({ page, title, anchor, text }, marked) {
    const item = Search.output.appendChild(document.createElement("li"));
    const link = item.appendChild(document.createElement("a"));
    link.href = `${page}.html${anchor}`;
    link.innerHTML = title; // Sphinx's own markup
    const context = item.appendChild(document.createElement("p"));
    context.className = "context";
    context.textContent = text;
    marked.forEach((word) => _highlightText(context, word, "highlighted"));
  }

  Search.query = (query) => {
    const parsed = Search._parseQuery(query);
    const wanted = stems(query);
    const results = Search._performSearch(...parsed).map((result) => judge(result, wanted));
    results.sort((a, b) => b.score - a.score);
    const place = ({ page, kind, title }) => (kind ? title : page); // a page is listed once
    const firsts = results.filter((a) => a === results.find((b) => place(a) === place(b)));
    firsts.forEach((result) => show(result, parsed[3]));
    _finishSearch(firsts.length);
  };
})();
