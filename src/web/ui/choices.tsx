import type { VNode } from 'preact';
import type { Values } from './form.tsx';

export interface Choice {
  value: string;
  label: string;
}

/** Any number of options. With none to offer, it is left out. */
export function Choices({
  name,
  legend,
  options,
  chosen,
}: {
  name: string;
  legend: string;
  options: Choice[];
  chosen?: string[] | null;
}): VNode | null {
  if (options.length === 0) return null;
  return (
    <fieldset class="many">
      <legend>{legend}</legend>
      <input type="hidden" name={name} value={options.map(({ value }) => value).join(' ')} hidden />
      {options.map(({ value, label }) => (
        <label key={value} class="option">
          <input type="checkbox" name={`${name} ${value}`} defaultChecked={chosen?.includes(value)} /> {label}
        </label>
      ))}
    </fieldset>
  );
}

/** Undefined if the options were not shown, so that what is stored stays. */
export function chosenIn(values: Values, name: string): string[] | undefined {
  return values(name)
    ? values(name)
        .split(' ')
        .filter((value) => values(`${name} ${value}`))
    : undefined;
}
