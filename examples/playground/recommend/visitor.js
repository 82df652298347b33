// The person at the page: the model that they see, and what they have rated.

export const visitor = {
  model: undefined,
  /** Ratings by item. With implicit feedback the values are undefined. */
  history: new Map(),
  names: new Map(),
  listeners: [],

  get who() {
    return { history: Array.from(this.history, ([item, value]) => ({ item, value })) };
  },

  titleOf(item) {
    return this.names.get(item) ?? item;
  },

  change(changes = {}) {
    Object.assign(this, changes);
    for (const listener of this.listeners) listener(changes);
  },

  rate(item, value) {
    this.history.set(item, value);
    this.change();
  },

  forget(item) {
    this.history.delete(item);
    this.change();
  },
};
