// Who makes a change. Each browser profile has an id, and may have a name. Neither proves anything.

const ID = "rmc-screen";
const NAME = "rmc-name";

function screenId() {
  if (!localStorage.getItem(ID)) {
    const [random] = crypto.getRandomValues(new Uint32Array(1));
    localStorage.setItem(ID, random.toString(36).slice(-5));
  }
  return `screen ${localStorage.getItem(ID)}`;
}

export const ownName = () => localStorage.getItem(NAME) ?? "";

export const setOwnName = (name) => localStorage.setItem(NAME, name.trim().toWellFormed());

/** As the server stores it with a version. */
export const ownAuthor = () => (ownName() ? `${ownName()} (${screenId()})` : screenId());

export const isOwn = ({ author }) => Boolean(author?.includes(screenId()));

/** Who made that version, for a sentence. */
export const authorOf = (entry) => (isOwn(entry) ? "you" : (entry.author ?? "someone else"));
