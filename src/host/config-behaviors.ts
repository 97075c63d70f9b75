/** The config's keys for the built-in behaviors. */
export const behaviorSections = {};
