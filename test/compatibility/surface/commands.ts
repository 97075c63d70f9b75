function termsOf({ mandatory, defaultValue, argChoices, envVar }) {
  const terms = [
    mandatory && 'required',
    defaultValue !== undefined && `= ${JSON.stringify(defaultValue)}`,
    envVar && `or $${envVar}`,
  ];
  return [terms.filter(Boolean).join(' '), argChoices ?? []];
}

function linesOf(name, input) {
  const [terms, choices] = termsOf(input);
  return [`  ${name} ${terms}`.trimEnd(), ...choices.map((choice) => `  ${name} is ${choice}`)];
}

/** A section for each command, with its arguments and flags, and none of its help. */
export function commandsOf(command, path = command.name()) {
  const args = command.registeredArguments.flatMap((argument, index) => {
    const name = argument.name() + (argument.variadic ? '...' : '');
    return linesOf(`${index + 1}: ${argument.required ? `<${name}>` : `[${name}]`}`, argument);
  });
  const flags = command.options.flatMap((option) => linesOf(option.flags, option)).sort();
  const aliases = command.aliases().map((alias) => `  alias ${alias}`);
  const children = command.commands.map((child) => commandsOf(child, `${path} ${child.name()}`)).sort();
  return [[path, ...aliases, ...args, ...flags].join('\n'), ...children].join('\n\n');
}
