// Elements are built from nodes and never from markup, so users' text stays text.

/** Of each element, by the type of event. They are kept here so that a redraw can replace them. */
const listeners = new WeakMap();

export const $ = (selector) => document.querySelector(selector);
export const $$ = (selector) => [...document.querySelectorAll(selector)];

/** An element. An attribute named on… is a listener, and one that is false or missing is left out. */
export const h = (tag, attributes, ...children) => built(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  built(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const button = (label, onclick, attributes) => h("button", { type: "button", onclick, ...attributes }, label);

/**
 * Makes the element hold these children, which may be nested lists. One that is false, empty or missing is left out.
 *
 * An old node with the same tag, id and data-key as a new one is changed to match it, and stays. So a redraw keeps the
 * focus, typed text, scroll positions and a click that is under way. Look nodes up afterwards, and keep no references.
 */
export function fill(element, ...children) {
  const focused = document.activeElement;
  patchChildren(element, nodesOf(children));
  if (focused !== document.activeElement) focused?.focus({ preventScroll: true }); // it has moved among its siblings
  return element;
}

/** Options from pairs of a value and its label. The choice stays if it is still among them. */
export function fillSelect(select, options, chosen = select.value) {
  fill(
    select,
    options.map(([value, label]) => h("option", { value, "data-key": value }, label)),
  );
  const index = [...select.options].findIndex((option) => option.value === chosen);
  if (select.selectedIndex !== Math.max(index, 0)) select.selectedIndex = Math.max(index, 0);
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
    if (name.startsWith("on")) listen(element, name.slice(2), value);
    else if (value !== false && value !== undefined) element.setAttribute(name, value);
  }
  for (const child of nodesOf(children)) element.append(child);
  return element;
}

function nodesOf(children) {
  const present = children.flat(Infinity).filter((child) => child || child === 0);
  return present.map((child) => (child instanceof Node ? child : new Text(child)));
}

function listen(element, type, listener) {
  listeners.set(element, { ...listeners.get(element), [type]: listener });
  element.addEventListener(type, callListener);
}

function callListener(event) {
  const listener = listeners.get(event.currentTarget)?.[event.type];
  if (listener) listener(event);
}

const keyOf = (node) => `${node.nodeName} ${node.id} ${node.dataset?.key}`;

function patchChildren(parent, children) {
  const old = Map.groupBy([...parent.childNodes], keyOf);
  const nodes = children.map((child) => patched(old.get(keyOf(child))?.shift(), child));
  for (const unused of [...old.values()].flat()) unused.remove();
  let next = parent.firstChild;
  for (const node of nodes) {
    if (node === next) next = next.nextSibling;
    else parent.insertBefore(node, next);
  }
}

function patched(old, fresh) {
  if (!old || old === fresh) return fresh;
  if (old instanceof Text) {
    if (old.data !== fresh.data) old.data = fresh.data;
    return old;
  }
  const names = new Set([...old.getAttributeNames(), ...fresh.getAttributeNames()]);
  for (const name of names) patchAttribute(old, fresh, name);
  listeners.delete(old);
  for (const [type, listener] of Object.entries(listeners.get(fresh) ?? {})) listen(old, type, listener);
  const isAsTyped = old.isContentEditable && old.textContent === fresh.textContent; // its nodes hold the caret
  if (!isAsTyped) patchChildren(old, [...fresh.childNodes]);
  return old;
}

/** What the user has opened stays open. What they have typed or ticked stays, until the drawn value itself changes. */
function patchAttribute(old, fresh, name) {
  const value = fresh.getAttribute(name);
  if (name === "open" || value === old.getAttribute(name)) return;
  if (value === null) old.removeAttribute(name);
  else if (name === "style")
    old.style.cssText = value; // the page's security policy forbids setting the attribute
  else old.setAttribute(name, value);
  if (["value", "checked", "selected"].includes(name)) old[name] = fresh[name];
}
