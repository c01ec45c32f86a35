import { createApp } from './app.ts';
import { scheduled } from './cron.ts';

export default { fetch: createApp().fetch, scheduled };
