CREATE TABLE `passkeys` (
	`id` text PRIMARY KEY NOT NULL,
	`usuario_id` text NOT NULL,
	`nombre` text NOT NULL,
	`credencial_id` text NOT NULL,
	`clave_publica` text NOT NULL,
	`algoritmo` text NOT NULL,
	`contador` integer NOT NULL,
	`ultimo_uso` text,
	`created_at` text NOT NULL
);
--> statement-breakpoint
CREATE UNIQUE INDEX `passkeys_credencial_id_unique` ON `passkeys` (`credencial_id`);--> statement-breakpoint
CREATE INDEX `passkeys_usuario` ON `passkeys` (`usuario_id`,`created_at`);--> statement-breakpoint
ALTER TABLE `sesiones` ADD `metodo` text;--> statement-breakpoint
ALTER TABLE `sesiones` ADD `passkey_id` text;--> statement-breakpoint
UPDATE `sesiones` SET `metodo` = iif((SELECT `totp_activo` FROM `usuarios` WHERE `id` = `sesiones`.`usuario_id`), 'password_codigo', 'password')
WHERE NOT `pendiente`;
