// The source is written in Spanish, and each phrase is its own key. A phrase that English lacks fails the type check,
// and so does a further language that lacks one of English's.
import { LANGUAGES as FOUND } from '../generated/languages.ts';
import type english from './languages/en.ts';

export const LANGUAGES: typeof FOUND = FOUND;
export type Language = (typeof LANGUAGES)[number];
export type Phrase = keyof typeof english;
export type Catalogue = Record<Phrase, string>;

type Slots<P> = P extends `${string}{${infer Name}}${infer Rest}` ? Name | Slots<Rest> : never;

/** A value for each `{slot}` of the phrase. */
export type Filling<P> = [Slots<P>] extends [never] ? [] : [values: Record<Slots<P>, string | number>];

export type Translator = <P extends Phrase>(phrase: P, ...filling: Filling<P>) => string;

export function fill(template: string, values: object = {}): string {
  const byName = new Map(Object.entries(values));
  return template.replace(/\{(\w+)\}/g, (slot, name) => String(byName.get(name) ?? slot));
}

export function translator(catalogue: Partial<Catalogue>): Translator {
  return (phrase, ...[values]) => fill(catalogue[phrase] ?? phrase, values);
}

/** The phrase in Spanish, as the API says it. */
export const say: Translator = translator({});

/** The first of the wished-for tags, such as `en-GB`, that there is a language for. */
export function languageAmong(tags: readonly (string | null | undefined)[]): Language | undefined {
  const codes = tags.map((tag) => tag?.trim().toLowerCase().split(/[-_;]/)[0]);
  return codes.flatMap((code) => LANGUAGES.filter((language) => language === code))[0];
}
