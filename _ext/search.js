// Find the pages that have every word of the query, order them by how much each says
// of it, and lead to the best passage. _ext/search.py puts `book` and Stemmer above.
(() => {
  const WEIGHT = { heading: 1.5, prose: 1, code: 0.3 };
  const QUOTE = 240; // characters
  const stemmer = new Stemmer();
  const stopwords = new Set(book.stopwords);
  const known = new Map(); // each word met so far, with its stem

  // "Fejér" is "fejer", and "read_csv" is two words.
  function words(text) {
    return text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? [];
  }

  function stems(text) {
    return words(text).filter((word) => !stopwords.has(word)).map((word) => {
      if (!known.has(word)) known.set(word, stemmer.stemWord(word));
      return known.get(word);
    });
  }

  // A word that the book lacks stands for the first of its words that begins so.
  function complete(query) {
    const vocabulary = [...known.keys()];
    const inBook = new Set(known.values());
    const longer = (word) => word.length > 3 && vocabulary.find((one) => one.startsWith(word));
    return words(query).map((word) => inBook.has(stemmer.stemWord(word)) ? word : longer(word) || word).join(" ");
  }

  // A passage counts by the square of its share of the words, and more for the phrase.
  function weigh(passage, wanted) {
    const share = wanted.filter((stem) => passage.stems.includes(stem)).length / wanted.length;
    const phrase = ` ${passage.stems.join(" ")} `.includes(` ${wanted.join(" ")} `);
    return WEIGHT[passage.kind] * (share ** 2 + 2 * phrase);
  }

  // Return a page's best place with a score, or nothing. Words alone score under 100.
  function judge({ title, topics, passages, places }, query) {
    const wanted = stems(query);
    const isQuery = (name) => [query, `optk ${query}`].includes(words(name).join(" "));
    const opening = passages.find(({ kind }) => kind === "prose")?.text ?? title;
    if (isQuery(title)) return { anchor: "", text: opening, score: 300 };
    const place = places.find(({ name }) => isQuery(name));
    if (place) return { ...place, score: place.name.startsWith("optk.") ? 150 : 300 };
    const heading = passages.find(({ kind, text }) => kind === "heading" && isQuery(text));
    if (heading) return { ...heading, score: 100 };

    const asked = topics.map(stems).filter((topic) => topic.every((stem) => wanted.includes(stem)));
    const has = (stem) => passages.some((passage) => passage.stems.includes(stem));
    if (!asked.length && !(wanted.length && wanted.every(has))) return null;
    const weights = passages.map((passage) => weigh(passage, wanted));
    const most = Math.max(...weights);
    const total = weights.reduce((sum, weight) => sum + weight);
    const topic = asked.some(({ length }) => length === wanted.length) ? 200 : asked.length ? 15 : 0;
    const best = most ? passages[weights.indexOf(most)] : { anchor: "", text: opening };
    return { ...best, score: topic + 10 * most + 5 * Math.log1p(total) };
  }

  // Return about QUOTE characters from just before the first word that was asked for.
  function quote(text, wanted) {
    const isWanted = (word) => stems(word).some((stem) => wanted.includes(stem));
    const all = text.split(" ");
    const start = text.length > QUOTE ? Math.max(all.findIndex(isWanted) - 12, 0) : 0;
    let rest = (start ? "… " : "") + all.slice(start).join(" ");
    if (rest.length > QUOTE) rest = `${rest.slice(0, rest.lastIndexOf(" ", QUOTE))} …`;
    return rest.split(/( )/).map((word) => (isWanted(word) ? element("mark", word) : word));
  }

  function element(tag, ...children) {
    const made = document.createElement(tag);
    made.append(...children);
    return made;
  }

  const typed = new URLSearchParams(location.search).get("q")?.trim();
  if (!typed) return;
  for (const { passages, topics } of Object.values(book.pages)) {
    topics.forEach(stems);
    for (const passage of passages) passage.stems = stems(passage.text);
  }
  const query = complete(typed);
  const results = Object.entries(book.pages)
    .map(([file, page]) => ({ file, title: page.title, ...judge(page, query) }))
    .filter(({ score }) => score)
    .sort((a, b) => b.score - a.score);
  for (const { file, title, anchor, text } of results) {
    const link = element("a", title);
    link.href = `${file}.html${anchor && "#"}${anchor}`;
    const context = element("p", ...quote(text, stems(query)));
    context.className = "context";
    document.querySelector("ul.search").append(element("li", link, context));
  }
  document.querySelectorAll("input[name=q]").forEach((box) => (box.value = typed));
  document.querySelector(".search-summary").textContent = results.length
    ? `Found on ${results.length} page${results.length > 1 ? "s" : ""}.`
    : "No page has all of those words. Check the spelling, or try fewer.";
})();
