/** What the Worker tells its pages, as JSON in an attribute of the document. */
export interface PageSettings {
  name: string;
  logoUrl: string;
  strict: boolean;
  signupIsOpen: boolean;
}
