CREATE TABLE `aplicaciones` (
	`id` text PRIMARY KEY NOT NULL,
	`nombre` text NOT NULL,
	`url` text,
	`secreto_hash` text,
	`redirect_uris` text NOT NULL,
	`post_logout_redirect_uris` text NOT NULL,
	`created_at` text NOT NULL,
	`updated_at` text NOT NULL
);
--> statement-breakpoint
CREATE TABLE `concesiones` (
	`id` text PRIMARY KEY NOT NULL,
	`sesion_id` text NOT NULL,
	`aplicacion_id` text NOT NULL,
	`empresa_id` text NOT NULL,
	`redirect_uri` text NOT NULL,
	`reto` text NOT NULL,
	`nonce` text,
	`generacion` integer DEFAULT 0 NOT NULL,
	`rotaciones` text NOT NULL,
	`created_at` text NOT NULL
);
--> statement-breakpoint
CREATE INDEX `concesiones_sesion` ON `concesiones` (`sesion_id`,`created_at`);--> statement-breakpoint
CREATE INDEX `concesiones_aplicacion` ON `concesiones` (`aplicacion_id`);--> statement-breakpoint
CREATE INDEX `concesiones_sin_usar` ON `concesiones` (`created_at`) WHERE generacion = 0;--> statement-breakpoint
ALTER TABLE `correos` ADD `idioma` text;--> statement-breakpoint
ALTER TABLE `usuarios` ADD `idioma` text;--> statement-breakpoint
CREATE TRIGGER `sesiones_baja` AFTER DELETE ON `sesiones` BEGIN
	DELETE FROM `concesiones` WHERE `sesion_id` = old.`id`;
END;
