// Make a prediction's choices into buttons. Each shows its own reason, from the folded answer.
"use strict";

for (const box of document.querySelectorAll(".prediction")) {
  const answer = box.querySelector("details");
  const reasons = answer.querySelector("ol").children;
  const choices = box.querySelector(":scope > ol");
  const reply = Object.assign(document.createElement("div"), { className: "turn-reply" });
  reply.setAttribute("role", "status");
  choices.after(reply);
  box.classList.add("live");
  [...choices.children].forEach((choice, i) => {
    const button = Object.assign(document.createElement("button"), { type: "button", ariaPressed: "false" });
    button.append(...(choice.querySelector("p") ?? choice).childNodes);
    choice.replaceChildren(button);
    button.onclick = () => {
      for (const other of choices.querySelectorAll("button")) other.ariaPressed = String(other === button);
      reply.replaceChildren(...reasons[i].cloneNode(true).childNodes);
      reply.dataset.verdict = reply.textContent.trim().startsWith("Yes") ? "Right" : "Not yet";
    };
  });
}
