// Elements are built from nodes and never from markup, so users' text stays text.

export const $ = (selector) => document.querySelector(selector);
export const $$ = (selector) => [...document.querySelectorAll(selector)];

/** An element. An attribute named on… is a listener, and one that is false or missing is left out. */
export const h = (tag, attributes, ...children) => built(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  built(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const button = (label, onclick, attributes) => h("button", { type: "button", onclick, ...attributes }, label);

/** Children may be nested lists. One that is false, empty or missing is left out. */
export function fill(element, ...children) {
  element.replaceChildren();
  return built(element, {}, children);
}

/** Options from pairs of a value and its label. The choice stays if it is still among them. */
export function fillSelect(select, options, chosen = select.value) {
  fill(
    select,
    options.map(([value, label]) => h("option", { value, selected: value === chosen }, label)),
  );
}

/** A field that is hidden, with its label, is neither checked nor sent. */
export function showField(field, shows) {
  field.disabled = field.parentElement.hidden = !shows;
}

export function onSubmit(form, action) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    action(Object.fromEntries(new FormData(form)));
  });
}

function built(element, attributes, children) {
  for (const name in attributes) {
    const value = attributes[name];
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value !== undefined) element.setAttribute(name, value);
  }
  for (const child of children.flat(Infinity)) if (child || child === 0) element.append(child);
  return element;
}
