/** What the Worker tells its pages, as JSON in an attribute of the document. */
export interface PageSettings {
  strict: boolean;
}
